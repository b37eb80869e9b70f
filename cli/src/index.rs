//! `archivolt index`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, WithAccounts};
use archivolt_archive::Archive;
use archivolt_bitcoind::BitcoindDatasource;
use archivolt_core::datasource::{Chain, Resumable};
use archivolt_core::describe::Describer;
use archivolt_core::pipeline::{PipelineBuilder, shutdown_signal};
use archivolt_core::prelude::*;
use archivolt_idl::IdlDecoder;
use archivolt_nats::NatsDatasource;
use archivolt_prometheus::PrometheusMetrics;
use archivolt_sql::{Database, Tables, is_transient};
use archivolt_system::{ComputeBudgetDecoder, Generation, LoaderDecoder, StakeDecoder, SystemDecoder};
use archivolt_token::{AssociatedTokenDecoder, MetadataDecoder, TokenDecoder};

use crate::args::{IdlSource, Index};
use crate::ending::{Ending, Role};
use crate::progress::Progress;
use crate::serve;
use crate::terminal::Terminal;

/// The name under which the database remembers `--generation`.
const GENERATION: &str = "generation";
const RECONNECT_DELAY: Duration = Duration::from_secs(1);
/// How long Postgres may keep the lock of a connection that broke on our side only.
const OLD_SESSION_LINGERS: Duration = Duration::from_secs(45);

/// The tables, with these IDLs and the decoders that are built in.
pub(crate) fn tables(database: Database, idls: &[IdlDecoder], generation: Option<Generation>) -> Tables {
    let mut tables = Tables::new(database).describer(TokenDecoder).describer(AssociatedTokenDecoder);
    tables = match generation {
        Some(only) => tables.describer(SystemDecoder::only(only)).describer(MetadataDecoder::only(only)),
        None => tables.describer(SystemDecoder::new()).describer(MetadataDecoder),
    };
    tables = unless_given(tables, idls, ComputeBudgetDecoder);
    tables = unless_given(tables, idls, LoaderDecoder);
    tables = unless_given(tables, idls, StakeDecoder);
    idls.iter().cloned().fold(tables, Tables::describer)
}

/// Adds a built-in decoder, unless the user has an IDL for its program.
fn unless_given(tables: Tables, idls: &[IdlDecoder], built_in: impl Describer + 'static) -> Tables {
    let is_given = idls.iter().any(|idl| built_in.program_ids().contains(&idl.program_id()));
    if is_given { tables } else { tables.describer(built_in) }
}

pub(crate) async fn remembered_generation(database: &Database) -> IndexerResult<Option<Generation>> {
    database.remembered(GENERATION).await?.map(|version| version.parse()).transpose()
}

pub(crate) async fn run(args: Index, terminal: &Terminal) -> IndexerResult<()> {
    let mut job = Job::new(args).await?;
    // A wrong call must be refused before it creates a database.
    job.pipeline(terminal)?;
    let server = serve::listen(job.args.serve.as_deref(), &job.args.served, &job.database).await?;
    // A database that was never there is a mistake. One that goes away is waited for.
    job.database.check().await?;
    if job.generation.is_none() {
        job.generation = remembered_generation(&job.database).await?;
    }
    job.args.tokens |= job.keeps_ledger().await?;
    match server {
        Some(server) => serve::beside(server, run_to_the_end(job, terminal)).await,
        None => run_to_the_end(job, terminal).await,
    }
}

/// Starts the pipeline again whenever it has lost its database.
async fn run_to_the_end(mut job: Job, terminal: &Terminal) -> IndexerResult<()> {
    let mut pipeline = job.pipeline(terminal)?;
    let mut signals = std::pin::pin!(shutdown_signal()?);
    let mut lost_at: Option<Instant> = None;
    loop {
        let may_be_our_own_lock = lost_at.is_some_and(|lost_at| lost_at.elapsed() < OLD_SESSION_LINGERS);
        match pipeline.run().await {
            Err(error) if is_transient(&error) => {
                tracing::warn!("{error}. Reconnecting, to resume from the checkpoint");
                lost_at = Some(Instant::now());
            }
            Err(error)
                if matches!(error.root(), Error::Locked { .. })
                    && (job.args.standby || may_be_our_own_lock) =>
            {
                tracing::warn!(
                    "pipeline `{}` has another writer, or our old connection still counts as one. Waiting",
                    job.args.name
                );
            }
            // The ledger was turned on while we stood by, or were away.
            Err(_) if !job.args.tokens && job.keeps_ledger().await.is_ok_and(|keeps| keeps) => {
                job.args.tokens = true;
            }
            ended => return ended,
        }
        if tokio::time::timeout(RECONNECT_DELAY, &mut signals).await.is_ok() {
            return Ok(());
        }
        // The old one may have reached its end, with its last blocks not committed.
        pipeline = job.pipeline(terminal)?;
    }
}

/// The parts that outlast a reconnection.
struct Job {
    args: Index,
    database: Database,
    idls: Vec<IdlDecoder>,
    generation: Option<Generation>,
    client: Option<ArchRpcClient>,
    /// Its WebSocket goes on listening while the database is away.
    node: Option<ArchRpcDatasource>,
    bitcoin: Option<BitcoindDatasource>,
    prometheus: Option<Arc<PrometheusMetrics>>,
}

impl Job {
    async fn new(args: Index) -> IndexerResult<Self> {
        args.heights.check("--")?;
        let (database, client, bitcoin) =
            (args.db.open()?, args.arch.client()?, args.bitcoin.datasource(args.arch.follow)?);
        let node = client.as_ref().map(|client| args.arch.datasource(client, args.heights)).transpose()?;
        let node = node.map(ArchRpcDatasource::ask_finality);
        let idls = IdlSource::load_all(&args.idl, client.as_ref()).await?;
        let prometheus = match &args.metrics {
            Some(address) => Some(Arc::new(PrometheusMetrics::serve(address).await?)),
            None => None,
        };
        Ok(Self { generation: args.generation, args, database, idls, client, node, bitcoin, prometheus })
    }

    async fn keeps_ledger(&self) -> IndexerResult<bool> {
        Ok(self.database.ledger_status().await?.is_some_and(|ledger| ledger.pipeline == self.args.name))
    }

    fn pipeline(&self, terminal: &Terminal) -> IndexerResult<Pipeline> {
        let args = &self.args;
        let progress =
            Progress::new(terminal, [("arch", args.heights.to), ("bitcoin", args.bitcoin.bitcoin_to)]);
        let mut builder =
            self.datasources()?.name(&args.name).standby(args.standby).metrics(Arc::new(progress));
        if let Some(prometheus) = self.prometheus.clone() {
            builder = builder.metrics(prometheus);
        }
        self.tables()?.attach(builder)?.build()
    }

    fn tables(&self) -> IndexerResult<Tables> {
        let mut tables = tables(self.database.clone(), &self.idls, self.generation)
            .programs(self.args.program.clone())
            .to_height(Chain::Arch, self.args.heights.to)
            .to_height(Chain::Bitcoin, self.args.bitcoin.bitcoin_to)
            .refetch(self.refetch()?);
        if let Some(age) = self.args.keep {
            tables = tables.keep(age);
        }
        if self.args.tokens {
            tables = tables.ledger(self.generation);
        }
        if self.args.addresses {
            tables = tables.addresses();
        }
        Ok(match self.generation {
            Some(generation) => tables.remember(GENERATION, &generation.to_string()),
            None => tables,
        })
    }

    /// Stored blocks come again from the archive, and what that lacks from the node, or else from the relay's stream.
    fn refetch(
        &self,
    ) -> IndexerResult<impl Fn(u64, u64) -> IndexerResult<Box<dyn Resumable>> + Send + Sync + use<>> {
        fn archived(folder: Option<&PathBuf>, blocks: impl Resumable + 'static) -> Box<dyn Resumable> {
            if let Some(folder) = folder { Box::new(Archive::new(folder, blocks)) } else { Box::new(blocks) }
        }
        let (client, stream, folder) =
            (self.client.clone(), self.args.nats.stream()?, self.args.archive.clone());
        Ok(move |first, last| match (client.clone(), stream.clone(), folder.as_ref()) {
            (Some(client), _, folder) => Ok(archived(
                folder,
                ArchRpcDatasource::with_client(client)
                    .follow(Follow::Latest)
                    .from_height(first)
                    .to_height(last),
            )),
            (None, Some(stream), folder) => {
                Ok(archived(folder, NatsDatasource::new(stream).from_height(first).to_height(last)))
            }
            (None, None, Some(folder)) => Ok(archived(None, Archive::alone(folder, Some(first), Some(last)))),
            (None, None, None) => Err(Error::Config("that takes --rpc, --nats or --archive".to_owned())),
        })
    }

    fn datasources(&self) -> IndexerResult<PipelineBuilder> {
        let wrong = |mistake: &str| Err(Error::Config(mistake.to_owned()));
        let (args, heights) = (&self.args, self.args.heights);
        let reached = CancellationToken::new();
        let builder = match (args.nats.stream()?, &self.node) {
            (_, None) if args.accounts => {
                return wrong("--accounts needs --rpc, since accounts are read from a node");
            }
            (Some(_), _) if args.arch.ws.is_some() => {
                return wrong("--ws doesn't go with --nats. Give it to the relay");
            }
            (Some(stream), _) => {
                let blocks = NatsDatasource::new(stream).stall_after(args.arch.stall_after());
                self.archived(blocks.from_height(heights.from).to_height(heights.to), &reached)
            }
            (None, Some(node)) => self.archived(node.clone(), &reached),
            (None, None) if args.archive_keep.is_some() => {
                return wrong(
                    "--archive-keep needs --rpc or --nats, since the archive would be the only source of its blocks",
                );
            }
            (None, None) if args.archive.is_some() => {
                let folder = args.archive.clone().unwrap_or_default();
                self.arch(Archive::alone(folder, heights.from, heights.to), &reached)
            }
            (None, None) if self.bitcoin.is_none() => {
                return wrong("there is nothing to index. Give --rpc, --nats, --archive or --bitcoin-rpc");
            }
            (None, None) if heights.from.or(heights.to).is_some() => {
                return wrong(
                    "--from and --to are Arch heights. For Bitcoin, give --bitcoin-from and --bitcoin-to",
                );
            }
            (None, None) if args.tokens => {
                return wrong(
                    "the token ledger needs Arch blocks. Give --rpc, --nats or --archive, or another --name",
                );
            }
            (None, None) => Pipeline::builder(),
        };
        Ok(match self.bitcoin.clone() {
            Some(blocks) => add(builder, blocks, args.bitcoin.bitcoin_to, heights.to, &reached),
            None => builder,
        })
    }

    fn archived(&self, blocks: impl Resumable + 'static, reached: &CancellationToken) -> PipelineBuilder {
        match &self.args.archive {
            Some(folder) => self.arch(Archive::new(folder, blocks).keep(self.args.archive_keep), reached),
            None => self.arch(blocks, reached),
        }
    }

    fn arch(&self, blocks: impl Resumable + 'static, reached: &CancellationToken) -> PipelineBuilder {
        let (end, other_end) = (self.args.heights.to, self.args.bitcoin.bitcoin_to);
        let Some(client) = self.client.clone().filter(|_| self.args.accounts) else {
            return add(Pipeline::builder(), blocks, end, other_end, reached);
        };
        let named: BTreeSet<_> =
            self.args.program.iter().copied().chain(self.idls.iter().map(IdlDecoder::program_id)).collect();
        let blocks = WithAccounts::new(blocks, client.clone()).programs(named);
        add(Pipeline::builder().account_datasource(client), blocks, end, other_end, reached)
    }
}

/// Adds one chain's datasource. If it has no end and the other chain has one, it stops at that.
fn add(
    builder: PipelineBuilder,
    inner: impl Resumable + 'static,
    end: Option<u64>,
    other_end: Option<u64>,
    reached: &CancellationToken,
) -> PipelineBuilder {
    let role = if end.is_none() && other_end.is_some() { Role::Follows } else { Role::Leads };
    builder.datasource(Ending { inner, role, reached: reached.clone() })
}
