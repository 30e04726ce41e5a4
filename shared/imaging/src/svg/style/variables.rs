//! Custom properties.

use std::collections::HashMap;
use std::rc::Rc;

use shapesync_css::Declaration;

/// How many variables one may be defined through.
const MAX_CHAIN: usize = 64;

/// Those that one element declares. `None` is a value that is invalid, such as one defined through itself.
pub(super) struct Variables {
    own: HashMap<String, Option<String>>,
    outer: Option<Rc<Variables>>,
}

pub(super) fn declare(declared: &[Declaration], outer: Option<Rc<Variables>>) -> Option<Rc<Variables>> {
    let custom = declared.iter().filter(|declaration| declaration.name.starts_with("--"));
    let written: HashMap<_, _> = custom.map(|declaration| (declaration.name, declaration.value)).collect();
    if written.is_empty() {
        return outer;
    }
    let mut variables = Variables { own: HashMap::new(), outer };
    for declaration in declared {
        variables.resolve(declaration.name, &written, 0);
    }
    Some(variables.into())
}

pub(super) fn substitute(value: &str, variables: Option<&Variables>) -> Option<String> {
    shapesync_css::substitute(value, &mut |name| variables?.get(name))
}

impl Variables {
    fn get(&self, name: &str) -> Option<String> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.outer.as_deref());
        scopes.find_map(|scope| scope.own.get(name))?.clone()
    }

    fn resolve(&mut self, name: &str, written: &HashMap<&str, &str>, chain: usize) -> Option<String> {
        if let Some(value) = written.get(name).filter(|_| !self.own.contains_key(name) && chain < MAX_CHAIN) {
            self.own.insert(name.to_owned(), None);
            let value =
                shapesync_css::substitute(value, &mut |other| self.resolve(other, written, chain + 1));
            self.own.insert(name.to_owned(), value.filter(|value| value != "initial"));
        }
        self.get(name)
    }
}
