//! Picks the route for an HTTP request.

use crate::template::Route;

/// As on AWS: a full match before a greedy one, the more literal first, and `$default` last.
pub fn find<'a>(routes: &'a [Route], method: &str, path: &str) -> Option<&'a Route> {
    let matching = routes.iter().filter_map(|route| Some((specificity(&route.key, method, path)?, route)));
    let best = matching.max_by_key(|&(specificity, _)| specificity).map(|(_, route)| route);
    best.or_else(|| routes.iter().find(|route| route.key == "$default"))
}

fn specificity(key: &str, method: &str, path: &str) -> Option<(bool, usize, bool)> {
    let (wanted_method, pattern) = key.split_once(' ')?;
    let names_method = wanted_method == method;
    if !names_method && wanted_method != "ANY" {
        return None;
    }
    let mut segments = path.split('/');
    let mut literals = 0;
    for wanted in pattern.split('/') {
        let segment = segments.next()?;
        if wanted.ends_with("+}") {
            return Some((false, literals, names_method));
        } else if wanted == segment {
            literals += 1;
        } else if !wanted.starts_with('{') {
            return None;
        }
    }
    segments.next().is_none().then_some((true, literals, names_method))
}
