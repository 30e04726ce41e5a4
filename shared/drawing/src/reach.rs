//! How far from the origin a drawing may reach.

/// Renderers compute in single precision, which can no longer tell whole units apart beyond this.
pub(crate) const MAX_COORDINATE: f64 = 1e7;

pub(crate) fn out_of_reach() -> String {
    format!("it reaches more than {MAX_COORDINATE} units from the origin")
}
