//! All the functions of the template.

use super::pool::Pool;
use super::process::Launcher;
use crate::template::Function;

pub struct Lambda {
    pools: Vec<Pool>,
}

impl Lambda {
    pub fn new(functions: &'static [Function], launcher: &'static Launcher) -> Self {
        Self { pools: functions.iter().map(|function| Pool::new(function, launcher)).collect() }
    }

    pub fn pools(&self) -> &[Pool] {
        &self.pools
    }

    pub fn find(&self, name: &str) -> Option<&Pool> {
        self.pools.iter().find(|pool| pool.function.answers_to(name))
    }

    pub async fn end_instances(&self) {
        let instances: Vec<_> = self.pools.iter().flat_map(Pool::instances).collect();
        futures::future::join_all(instances.iter().map(|instance| instance.kill())).await;
    }
}
