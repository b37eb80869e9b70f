//! `archivolt index`.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, WithAccounts};
use archivolt_core::datasource::{Chain, Resumable};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_idl::IdlDecoder;
use archivolt_nats::NatsDatasource;
use archivolt_prometheus::PrometheusMetrics;
use archivolt_sql::{Database, Tables, is_transient};
use archivolt_system::SystemDecoder;
use archivolt_token::{AssociatedTokenDecoder, MetadataDecoder, TokenDecoder};

use crate::args::Index;
use crate::progress::Progress;
use crate::terminal::Terminal;

const RECONNECT_DELAY: Duration = Duration::from_secs(1);

/// The tables, with the decoders that are built in.
pub(crate) fn tables(database: Database) -> Tables {
    let tables = Tables::new(database).describer(SystemDecoder::new()).describer(TokenDecoder);
    tables.describer(AssociatedTokenDecoder).describer(MetadataDecoder)
}

pub(crate) async fn run(args: Index, terminal: &Terminal) -> IndexerResult<()> {
    let (database, heights) = (args.db.open()?, args.heights.check("--")?);
    let idls: Vec<IdlDecoder> = args.idl.iter().map(IdlDecoder::from_file).collect::<IndexerResult<_>>()?;
    let named_programs =
        args.program.iter().copied().chain(idls.iter().map(IdlDecoder::program_id)).collect();
    let mut builder = datasources(&args, named_programs)?.name(&args.name).standby(args.standby);

    let stop = CancellationToken::new();
    let progress = Arc::new(Progress::new(
        terminal,
        [("arch", heights.to), ("bitcoin", args.bitcoin.bitcoin_to)],
        &stop,
    ));
    builder = builder.metrics(progress.clone()).datasource_cancellation_token(stop);
    if let Some(address) = &args.metrics {
        builder = builder.metrics(Arc::new(PrometheusMetrics::serve(address).await?));
    }
    let tables = idls.into_iter().fold(tables(database.clone()), Tables::describer).programs(args.program);
    let tables = tables.to_height(Chain::Arch, heights.to).to_height(Chain::Bitcoin, args.bitcoin.bitcoin_to);
    let mut pipeline = tables.attach(builder)?.build()?;

    // A database that was never there is a mistake. One that goes away is waited for.
    database.check().await?;
    let mut signals = std::pin::pin!(archivolt_core::pipeline::shutdown_signal()?);
    loop {
        match pipeline.run().await {
            Err(error) if is_transient(&error) => {
                tracing::warn!("{error}. Reconnecting, to resume from the checkpoint")
            }
            Err(error) if args.standby && matches!(error.root(), Error::Locked { .. }) => {}
            ended => return ended,
        }
        if tokio::time::timeout(RECONNECT_DELAY, &mut signals).await.is_ok() {
            return Ok(());
        }
    }
}

fn datasources(args: &Index, named_programs: BTreeSet<Pubkey>) -> IndexerResult<PipelineBuilder> {
    let wrong = |mistake: &str| Err(Error::Config(mistake.to_owned()));
    let (client, stream, heights) = (args.arch.client()?, args.nats.stream()?, args.heights);
    let bitcoin = args.bitcoin.datasource(args.arch.follow)?;
    let accounts = match (args.accounts, &client) {
        (true, None) => return wrong("--accounts needs --rpc, since accounts are read from a node"),
        (wanted, client) => client.clone().filter(|_| wanted).map(|client| (client, named_programs)),
    };
    let builder = match (stream, &client) {
        (Some(_), _) if args.arch.ws.is_some() => {
            return wrong("--ws doesn't go with --nats. Give it to the relay");
        }
        (Some(stream), _) => {
            arch(NatsDatasource::new(stream).from_height(heights.from).to_height(heights.to), accounts)
        }
        (None, Some(client)) => arch(args.arch.datasource(client, heights)?, accounts),
        (None, None) if bitcoin.is_none() => {
            return wrong("there is nothing to index. Give --rpc, --nats or --bitcoin-rpc");
        }
        (None, None) if heights.from.or(heights.to).is_some() => {
            return wrong(
                "--from and --to are Arch heights. For Bitcoin, give --bitcoin-from and --bitcoin-to",
            );
        }
        (None, None) => Pipeline::builder(),
    };
    Ok(bitcoin.into_iter().fold(builder, PipelineBuilder::datasource))
}

fn arch(
    blocks: impl Resumable + 'static,
    accounts: Option<(ArchRpcClient, BTreeSet<Pubkey>)>,
) -> PipelineBuilder {
    match accounts {
        Some((client, programs)) => Pipeline::builder()
            .datasource(WithAccounts::new(blocks, client.clone()).programs(programs))
            .account_datasource(client),
        None => Pipeline::builder().datasource(blocks),
    }
}
