//! The command line, with a project's handlers.

use std::process::ExitCode;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_handlers::Handlers;
use archivolt_project::Project;
use tracing::level_filters::LevelFilter;

use crate::args::{self, Command, Invocation, LogFormat};
use crate::terminal::Terminal;
use crate::{
    check, decode, dev, doctor, export, index, manual, optional, report, reset, scaffold, serve, webhook,
};

/// A program with all of Archivolt's commands, flags and project file. Its handlers run in `index`, `dev` and `demo`.
#[derive(Clone, Default)]
#[must_use]
pub struct App {
    pub(crate) handlers: Vec<Handlers>,
}

impl App {
    /// One without handlers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds some handlers. Each such set has its own tables, and fails and is rebuilt apart from the others.
    pub fn handlers(mut self, handlers: Handlers) -> Self {
        self.handlers.push(handlers);
        self
    }

    /// Reads the process's arguments, and runs that command on a runtime of its own. Return this from a plain `main`.
    pub fn run(self) -> ExitCode {
        if let Err(error) = args::clean_environment() {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
        let invocation = Invocation::read();
        let terminal = match &invocation {
            Ok(Invocation { cli, .. }) => Terminal::start(cli.log_format, cli.log_level),
            Err(_) => Terminal::start(LogFormat::Text, LevelFilter::INFO),
        };
        let outcome = tokio::runtime::Runtime::new().map_err(Error::other).and_then(|runtime| {
            let outcome = runtime.block_on(self.obey(invocation?, &terminal));
            // A blocking call to a node that hangs must not hold up the exit.
            runtime.shutdown_timeout(Duration::from_millis(200));
            outcome
        });
        match outcome {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                terminal.fail(&error);
                ExitCode::from(if matches!(error.root(), Error::Config(_)) { 2 } else { 1 })
            }
        }
    }

    async fn obey(&self, invocation: Invocation, terminal: &Terminal) -> IndexerResult<()> {
        let (project, Invocation { cli, project: file, mistakes }) = (invocation.sound_project(), invocation);
        let project = if matches!(cli.command, Command::Check(_)) { Project::default() } else { project? };
        let handlers = &self.handlers;
        match cli.command {
            Command::Check(args) => check::run(*args, (file, mistakes), handlers, terminal).await,
            Command::Init(args) => scaffold::init(args).await,
            Command::Dev(args) => dev::run(*args, project, handlers, terminal).await,
            Command::Demo(args) => optional::demo(args, handlers, terminal).await,
            Command::New(args) => scaffold::new(args).await,
            Command::Index(args) => index::run(*args, &project, handlers, terminal).await,
            Command::Serve(args) => serve::run(args).await,
            Command::Schema(args) => serve::print_schema(args).await,
            Command::Relay(args) => optional::relay(*args, terminal).await,
            Command::Status(args) => report::status(args).await,
            Command::Doctor(args) => doctor::run(args).await,
            Command::Export(args) => export::run(args).await,
            Command::Webhook(args) => webhook::run(*args, &project, handlers).await,
            Command::Reset(args) => reset::run(args).await,
            Command::Idl(args) => decode::fetch_idl(args).await,
            Command::Decode(args) => decode::decode(args).await,
            Command::Completions { shell } => manual::print_completions(shell),
            Command::Manual { folder } => manual::write_pages(&folder),
        }
    }
}
