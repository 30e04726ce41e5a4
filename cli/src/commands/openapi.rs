//! `shapesync openapi`.

use std::io::{self, Write};

/// Prints one document that describes the routes of every HTTP function.
pub fn run() -> anyhow::Result<()> {
    let mut document = shapesync_documents::openapi();
    document.merge(shapesync_uploads::openapi());
    document.merge(shapesync_files::openapi());
    document.merge(shapesync_export::openapi());
    document.merge(shapesync_webhooks::openapi());
    Ok(writeln!(io::stdout(), "{}", document.to_pretty_json()?)?)
}
