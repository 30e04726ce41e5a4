//! Wires the services together as the template says.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use axum::{Router, middleware};
use serde_json::Value;
use tokio::net::TcpListener;

use crate::bucket::{self, Bucket};
use crate::bus::Bus;
use crate::call_log::CallLog;
use crate::controls::{self, Controls};
use crate::data::DataFolder;
use crate::endpoint::Endpoint;
use crate::gateway::{self, Connections, Gateway};
use crate::instruments::Instruments;
use crate::issuer::{Issuer, TokenRequest};
use crate::lambda::{InvokeApi, Lambda, Launcher};
use crate::queue::Queue;
use crate::site::{self, Site};
use crate::table::Table;
use crate::template::Template;
use crate::{server, triggers};

pub struct Settings {
    /// On 127.0.0.1. With 0, the data folder's last port if it is free, or else any.
    pub port: u16,
    pub data: PathBuf,
    /// Added to every call that a function makes to the table.
    pub store_latency: Duration,
    pub fsync: bool,
    /// Names and values of the template's parameters.
    pub parameters: Vec<(String, String)>,
    /// Further OIDC issuers to trust, in the form of the ISSUERS setting.
    pub issuers: Vec<Value>,
    /// Holds programs named `shapesync-NAME`. Any other function is this program, run as `function NAME`.
    pub functions: Option<PathBuf>,
    /// Holds the built whiteboard.
    pub whiteboard: Option<PathBuf>,
}

/// All the services. They last as long as the process.
pub struct Stack {
    pub origin: String,
    data: DataFolder,
    site: &'static Site,
    services: &'static Controls,
    servers: [(TcpListener, Router); 2],
}

impl Stack {
    /// Listens, and starts what AWS does in the background. Requests wait until `serve_until`.
    pub fn start(settings: Settings) -> Result<Self> {
        let template = lasting(Template::load(&settings.parameters)?);
        let data = DataFolder::open(&settings.data)?;
        let (api_listener, s3_listener) = data.listen(settings.port)?;
        let origin = format!("http://{}", api_listener.local_addr()?);
        let site = lasting(Site::new(&origin, settings.whiteboard.as_deref())?);
        let call_log = CallLog::from_environment()?;
        let instruments =
            lasting(Instruments { faults: Default::default(), meter: Default::default(), call_log });

        let issuer = lasting(Issuer::open(&data, template.groups_claim.clone())?);
        let table = lasting(Table::open(
            &data,
            &template.table,
            settings.store_latency,
            settings.fsync,
            instruments,
        )?);
        let bucket = lasting(Bucket::open(&data, &template.bucket, s3_listener.local_addr()?, instruments)?);
        let bus = lasting(Bus::new(template.event_bus.clone(), instruments));
        let queues = template
            .queues
            .iter()
            .map(|name| Queue::open(&data, name))
            .collect::<Result<Vec<_>, _>>()?
            .leak();
        let connections = lasting(Connections::new(instruments));

        let (invocations, backlog) = InvokeApi::open(&data, &template.functions, &instruments.faults)?;
        let endpoint = lasting(Endpoint {
            origin: origin.clone(),
            issuers: Issuer::setting(&origin, &[settings.issuers, template.issuers.clone()].concat()),
            table,
            bucket,
            bus,
            queues,
            connections,
            invocations,
            instruments,
        });
        let launcher = lasting(Launcher::new(endpoint, settings.functions.as_deref(), instruments)?);
        let lambda = lasting(Lambda::new(&template.functions, launcher));
        let (http_routes, socket_routes) = (&template.http_routes, &template.socket_routes);
        let gateway = lasting(Gateway { http_routes, socket_routes, lambda, connections, instruments });
        let services =
            lasting(Controls { issuer, table, bucket, bus, queues, lambda, connections, instruments });

        tokio::spawn(table.sweep_expired());
        tokio::spawn(bucket.apply_lifecycle());
        tokio::spawn(backlog.work_off(lambda));
        start_triggers(services, data.was_used_before())?;
        let api = gateway::router(gateway).layer(middleware::from_fn_with_state(site, site::serve));
        let servers =
            [(api_listener, api.merge(controls::router(services))), (s3_listener, bucket::router(bucket)?)];
        Ok(Self { origin, data, site, services, servers })
    }

    pub fn data_folder(&self) -> &Path {
        self.data.root()
    }

    pub fn whiteboard_url(&self) -> Option<String> {
        self.site.whiteboard_url()
    }

    pub fn token(&self, user: &str) -> Result<String> {
        self.services.issuer.token(TokenRequest {
            sub: user.into(),
            name: Some(user.into()),
            ..Default::default()
        })
    }

    /// Ends the functions' processes before it returns.
    pub async fn serve_until(self, stop: impl Future) -> Result<()> {
        let servers = self.servers.map(|(listener, routes)| server::serve(listener, routes));
        tokio::select! {
            stopped = futures::future::try_join_all(servers) => drop(stopped?),
            _ = stop => {}
        }
        self.services.lambda.end_instances().await;
        Ok(())
    }
}

fn start_triggers(services: &'static Controls, is_restart: bool) -> Result<()> {
    let Controls { table, queues, lambda, instruments, .. } = *services;
    let readers =
        lambda.pools().iter().flat_map(|pool| &pool.function.streams).map(|source| source.id.as_str());
    table.set_stream_readers(&readers.collect::<Vec<_>>())?;
    for pool in lambda.pools() {
        if let Some(rate) = pool.function.schedule {
            tokio::spawn(triggers::schedule::repeat(pool, rate, is_restart));
        }
        for source in &pool.function.streams {
            tokio::spawn(
                triggers::stream::Poller { table, queues, faults: &instruments.faults, pool, source }.run(),
            );
        }
    }
    Ok(())
}

fn lasting<T>(service: T) -> &'static T {
    Box::leak(Box::new(service))
}
