//! `archivolt serve`, `archivolt schema`, and the `--serve` of other commands.

use std::net::{Ipv4Addr, SocketAddr};

use archivolt_core::pipeline::shutdown_signal;
use archivolt_core::prelude::*;
use archivolt_sql::Database;

use crate::args::{Schema, Serve, Served};
use crate::optional::Server;
use crate::terminal::print;

pub(crate) async fn run(args: Serve) -> IndexerResult<()> {
    let (api, signal) = (args.served.api(&args.db.open()?), shutdown_signal()?);
    api.check().await?;
    allow_many_connections();
    let server = api.listen(&args.listen).await?;
    announce(&server)?;
    server.run(signal).await;
    Ok(())
}

pub(crate) async fn print_schema(args: Schema) -> IndexerResult<()> {
    print(args.served().api(&args.db.open()?).graphql_schema().await?.trim())
}

/// Opens the port, if there is an address. It is done first, so that a wrong one costs nothing.
pub(crate) async fn listen(
    address: Option<&str>,
    served: &Served,
    database: &Database,
) -> IndexerResult<Option<Server>> {
    let Some(address) = address else {
        served.warn_if_given();
        return Ok(None);
    };
    open(address, served, database).await.map(Some)
}

pub(crate) async fn open(address: &str, served: &Served, database: &Database) -> IndexerResult<Server> {
    let api = served.api(database);
    if !served.expose.is_empty() {
        api.check().await?;
    }
    allow_many_connections();
    api.listen(address).await
}

/// Serves while `indexing` runs, which ends at a signal by itself. If it ends well, serving goes on until a signal.
pub(crate) async fn beside(
    server: Server,
    indexing: impl Future<Output = IndexerResult<()>>,
) -> IndexerResult<()> {
    let (stop, signal) = (CancellationToken::new(), shutdown_signal()?);
    announce(&server)?;
    let serving = tokio::spawn(server.run(stop.clone().cancelled_owned()));
    let outcome = indexing.await;
    if outcome.is_ok() {
        tokio::select! {
            biased;
            _ = signal => {}
            () = say_that_it_goes_on() => {}
        }
    }
    stop.cancel();
    serving.await.map_err(Error::other).and(outcome)
}

async fn say_that_it_goes_on() {
    tracing::info!("the last block is indexed. Serving goes on until you stop it");
    std::future::pending().await
}

pub(crate) fn announce(server: &Server) -> IndexerResult<()> {
    let address = match server.address() {
        anywhere if anywhere.ip().is_unspecified() => {
            SocketAddr::from((Ipv4Addr::LOCALHOST, anywhere.port()))
        }
        address => address,
    };
    print(&format!("Serving at http://{address}"))
}

/// A process usually starts with room for 1,024 open files, and may ask for more.
fn allow_many_connections() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        const WANTED: u64 = 8_192;
        let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
        let raised = maximum.map_or(WANTED, |maximum| maximum.min(WANTED));
        if current.is_some_and(|current| current < raised) {
            let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(raised), maximum });
        }
    }
}
