//! A function's child process: its program, its environment and its log.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result};
use axum::Router;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, ChildStdout, Command};
use tokio::sync::oneshot;

use super::instance::Instance;
use crate::aws::REGION;
use crate::instruments::Instruments;
use crate::template::Function;

/// The template's value is a folder of the deployed package. Without one, functions use this machine's fonts.
const FONTS: &str = "FONTS_DIR";
/// All that a function gets from the user's environment. AWS profiles and proxies are not among it.
const INHERITED: [&str; 6] = [FONTS, "HOME", "RUST_BACKTRACE", "SSL_CERT_DIR", "SSL_CERT_FILE", "TMPDIR"];

/// The other services, as an instance finds them.
pub trait Surroundings: Sync {
    /// What is served at the instance's port, beside the Runtime API.
    fn services(&'static self, instance: Arc<Instance>) -> Router;
    /// The variables that lead the function to those services. They replace the template's.
    fn environment(&self, function: &Function, port: SocketAddr) -> Vec<(&'static str, String)>;
}

pub struct Launcher {
    pub(super) surroundings: &'static dyn Surroundings,
    pub(super) instruments: &'static Instruments,
    program: PathBuf,
    /// Holds programs to run in place of the built-in functions.
    replacements: Option<PathBuf>,
    parent: mpsc::Sender<Launch>,
}

type Launch = (Command, oneshot::Sender<io::Result<Child>>);

/// Starts the thread that starts every child. Linux kills a function when the *thread* that started it ends,
/// so it cannot be one of the runtime's, which end when they are idle.
fn start_parent() -> io::Result<mpsc::Sender<Launch>> {
    let ((parent, launches), runtime) = (mpsc::channel::<Launch>(), tokio::runtime::Handle::current());
    std::thread::Builder::new().spawn(move || {
        let _context = runtime.enter();
        for (mut command, asker) in launches {
            // A child that nobody waits for any more is killed as it is dropped.
            drop(asker.send(command.spawn()));
        }
    })?;
    Ok(parent)
}

impl Launcher {
    pub fn new(
        surroundings: &'static dyn Surroundings,
        replacements: Option<&Path>,
        instruments: &'static Instruments,
    ) -> Result<Self> {
        let replacements = replacements.map(Path::canonicalize).transpose().context("--functions")?;
        // This link leads to the running program even after a build has replaced its file.
        let program =
            if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { std::env::current_exe()? };
        Ok(Self { surroundings, instruments, program, replacements, parent: start_parent()? })
    }

    pub(super) async fn spawn(&'static self, function: &'static Function, port: SocketAddr) -> Result<Child> {
        let mut command = self.command(&function.name);
        command
            .env_clear()
            .envs(function.environment.iter().filter(|(name, _)| *name != FONTS))
            .envs(INHERITED.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))))
            .envs(lambda_environment(function, port))
            .envs(self.surroundings.environment(function, port))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            // Ctrl-C is for the parent, which then ends its children.
            .process_group(0)
            .kill_on_drop(true);
        let (asker, child) = oneshot::channel();
        self.parent.send((command, asker))?;
        let mut child = child.await??;
        if let Some(log) = child.stdout.take() {
            tokio::spawn(self.forward_log(function, log));
        }
        Ok(child)
    }

    fn command(&self, name: &str) -> Command {
        let replacement = self.replacements.as_ref().map(|folder| folder.join(format!("shapesync-{name}")));
        if let Some(program) = replacement.filter(|program| program.exists()) {
            return Command::new(program);
        }
        let mut command = Command::new(&self.program);
        command.arg0("shapesync").args(["function", name]);
        command
    }

    async fn forward_log(&self, function: &Function, log: ChildStdout) {
        let mut lines = BufReader::new(log).split(b'\n');
        while let Ok(Some(mut line)) = lines.next_segment().await {
            line.push(b'\n');
            self.instruments.meter.record(|usage| {
                usage.log_bytes += line.len() as u64;
                usage.of(&function.name).log_bytes += line.len() as u64;
            });
            // If our own log is closed, there is nowhere to say so, and the function should still work.
            drop(io::stderr().write_all(&line));
        }
    }
}

fn lambda_environment(function: &Function, port: SocketAddr) -> [(&'static str, String); 9] {
    [
        ("AWS_LAMBDA_RUNTIME_API", port.to_string()),
        ("AWS_LAMBDA_FUNCTION_NAME", function.aws_name.clone()),
        ("AWS_LAMBDA_FUNCTION_VERSION", "$LATEST".to_owned()),
        ("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", function.memory_mb.to_string()),
        ("AWS_REGION", REGION.to_owned()),
        ("AWS_EC2_METADATA_DISABLED", "true".to_owned()),
        ("AWS_CONFIG_FILE", "/dev/null".to_owned()),
        ("AWS_SHARED_CREDENTIALS_FILE", "/dev/null".to_owned()),
        ("NO_PROXY", "*".to_owned()),
    ]
}
