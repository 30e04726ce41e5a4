//! `shapesync function`: the Lambda functions, which are linked into this binary as they are deployed.

use std::io;
use std::process::ExitCode;

use shapesync_runtime::Error;

/// Runs one function until the process that started it ends.
pub fn run_as_child(name: &str) -> ExitCode {
    shapesync_runtime::start(async {
        end_with_parent()?;
        run(name).await
    })
}

async fn run(name: &str) -> Result<(), Error> {
    match name {
        "delivery" => Box::pin(shapesync_delivery::run()).await,
        "documents" => Box::pin(shapesync_documents::run()).await,
        "export" => Box::pin(shapesync_export::run()).await,
        "files" => Box::pin(shapesync_files::run()).await,
        "janitor" => Box::pin(shapesync_janitor::run()).await,
        "socket" => Box::pin(shapesync_socket::run()).await,
        "stream" => Box::pin(shapesync_stream::run()).await,
        "uploads" => Box::pin(shapesync_uploads::run()).await,
        "webhooks" => Box::pin(shapesync_webhooks::run()).await,
        _ => Err(format!("there is no function named {name}").into()),
    }
}

/// The parent holds the other end of our input, which closes however the parent ends.
fn end_with_parent() -> io::Result<()> {
    // A frozen process reads nothing, so where the kernel can kill it, it does.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    std::thread::Builder::new().spawn(|| {
        let closed = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(i32::from(closed.is_err()))
    })?;
    Ok(())
}
