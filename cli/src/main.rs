#![doc = include_str!("../README.md")]

mod args;
mod check;
mod decode;
mod demo;
mod dev;
mod index;
mod init;
mod new;
mod progress;
mod relay;
mod report;
mod reset;
mod serve;
mod terminal;

use std::process::ExitCode;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_project::Project;
use tracing::level_filters::LevelFilter;

use self::args::{Command, Invocation, LogFormat};
use self::terminal::Terminal;

/// Blocks and rows are made on one thread and freed on another, which the system's allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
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
        let outcome = runtime.block_on(run(invocation?, &terminal));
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

async fn run(invocation: Invocation, terminal: &Terminal) -> IndexerResult<()> {
    let (project, Invocation { cli, project: file, mistakes }) = (invocation.sound_project(), invocation);
    let project = if matches!(cli.command, Command::Check(_)) { Project::default() } else { project? };
    match cli.command {
        Command::Check(args) => check::run(*args, file, mistakes, terminal).await,
        Command::Init(args) => init::run(args).await,
        Command::Dev(args) => dev::run(*args, project, terminal).await,
        Command::Demo(args) => demo::run(args, terminal).await,
        Command::New(args) => new::run(args).await,
        Command::Index(args) => index::run(*args, &project, terminal).await,
        Command::Serve(args) => serve::run(args).await,
        Command::Relay(args) => relay::run(*args, terminal).await,
        Command::Status(args) => report::status(args).await,
        Command::Export(args) => report::export(args).await,
        Command::Reset(args) => reset::run(args).await,
        Command::Idl(args) => decode::fetch_idl(args).await,
        Command::Decode(args) => decode::decode(args).await,
    }
}
