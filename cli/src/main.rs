#![doc = include_str!("../README.md")]

mod args;
mod decode;
mod demo;
mod ending;
mod index;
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

use self::args::{Cli, Command};
use self::terminal::Terminal;

/// Blocks and rows are made on one thread and freed on another, which the system's allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    if let Err(error) = args::clean_environment() {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    let Cli { command, log_format, log_level } = Cli::read();
    let terminal = Terminal::start(log_format, log_level);
    let outcome = tokio::runtime::Runtime::new().map_err(Error::other).and_then(|runtime| {
        let outcome = runtime.block_on(run(command, &terminal));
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

async fn run(command: Command, terminal: &Terminal) -> IndexerResult<()> {
    match command {
        Command::Demo(args) => demo::run(args, terminal).await,
        Command::New(args) => new::run(args).await,
        Command::Index(args) => index::run(*args, terminal).await,
        Command::Serve(args) => serve::run(args).await,
        Command::Relay(args) => relay::run(*args, terminal).await,
        Command::Status(args) => report::status(args).await,
        Command::Export(args) => report::export(args).await,
        Command::Reset(args) => reset::run(args).await,
        Command::Idl(args) => decode::fetch_idl(args).await,
        Command::Decode(args) => decode::decode(args).await,
    }
}
