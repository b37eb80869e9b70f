//! `archivolt index`.

mod ending;
mod sources;

use std::sync::Arc;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource};
use archivolt_bitcoind::BitcoindClient;
use archivolt_core::bitcoin::{Network, ScriptBuf};
use archivolt_core::datasource::Chain;
use archivolt_core::describe::Describer;
use archivolt_core::prelude::*;
use archivolt_handlers::Handlers;
use archivolt_idl::IdlDecoder;
use archivolt_project::{Plan, Project};
use archivolt_prometheus::PrometheusMetrics;
use archivolt_sql::{Database, Tables, run_reconnecting};
use archivolt_system::{ComputeBudgetDecoder, Generation, LoaderDecoder, StakeDecoder, SystemDecoder};
use archivolt_token::{AssociatedTokenDecoder, MetadataDecoder, TokenDecoder};

use crate::args::{IdlSource, Index, watchlist};
use crate::progress::Progress;
use crate::serve;
use crate::terminal::Terminal;

/// The name under which the database remembers `--generation`.
const GENERATION: &str = "generation";

/// With its address.
pub(crate) type MetricsServer = (String, Arc<PrometheusMetrics>);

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

pub(crate) async fn run(
    args: Index,
    project: &Project,
    handlers: &[Handlers],
    terminal: &Terminal,
) -> IndexerResult<()> {
    let mut job = Job::new(args, handlers).await?;
    job.serve_metrics(None).await?;
    job.get_ready(project, terminal).await?;
    let server = serve::listen(job.args.serve.as_deref(), &job.args.served, &job.database).await?;
    job.database.check().await?;
    let indexing = run_to_the_end(&mut job, terminal, CancellationToken::new());
    match server {
        Some(server) => serve::beside(server, indexing).await,
        None => indexing.await,
    }
}

/// Starts the pipeline again whenever it has lost its database, until a signal or `stop`.
pub(crate) async fn run_to_the_end(
    job: &mut Job,
    terminal: &Terminal,
    stop: CancellationToken,
) -> IndexerResult<()> {
    loop {
        match run_reconnecting(|| job.pipeline(terminal, &stop)).await {
            // The ledger was turned on while we stood by, or were away.
            Err(_) if !job.args.tokens && job.keeps_ledger().await.is_ok_and(|keeps| keeps) => {
                job.args.tokens = true
            }
            ended => return ended,
        }
    }
}

/// Tries each one's schema in the database.
pub(crate) async fn plan_all(
    handlers: &[Handlers],
    database: &Database,
) -> IndexerResult<Vec<archivolt_handlers::Plan>> {
    let mut plans = Vec::new();
    for own in handlers {
        plans.push(own.plan(database).await?);
    }
    Ok(plans)
}

/// The parts that outlast a reconnection.
pub(crate) struct Job {
    pub(crate) args: Index,
    pub(crate) database: Database,
    pub(crate) idls: Vec<IdlDecoder>,
    plan: Plan,
    handlers: Vec<Handlers>,
    planned_handlers: Vec<archivolt_handlers::Plan>,
    generation: Option<Generation>,
    client: Option<ArchRpcClient>,
    /// Its WebSocket goes on listening while the database is away.
    node: Option<ArchRpcDatasource>,
    bitcoin: Option<BitcoindClient>,
    /// The Bitcoin scripts to watch, if any are given.
    watched: Option<(Network, Vec<ScriptBuf>)>,
    pub(crate) prometheus: Option<MetricsServer>,
}

impl Job {
    pub(crate) async fn new(mut args: Index, handlers: &[Handlers]) -> IndexerResult<Self> {
        args.tokens |= handlers.iter().any(Handlers::needs_ledger);
        args.accounts |= args.account_history;
        args.heights.check("--")?;
        let (database, client, bitcoin) = (args.db.open()?, args.arch.client()?, args.bitcoin.client()?);
        let node = client.as_ref().map(|client| args.arch.datasource(client, args.heights)).transpose()?;
        let idls = IdlSource::load_all(&args.idl, client.as_ref()).await?;
        // The node is asked for its network only when it is about to be used.
        let list = &args.bitcoin.bitcoin_watch;
        let watched = (!list.is_empty()).then_some((Network::Bitcoin, watchlist::scripts(list, None)?));
        let (generation, handlers, (plan, planned_handlers, prometheus)) =
            (args.generation, handlers.to_vec(), Default::default());
        Ok(Self {
            generation,
            args,
            database,
            idls,
            plan,
            handlers,
            planned_handlers,
            client,
            node,
            bitcoin,
            watched,
            prometheus,
        })
    }

    /// `earlier` is what another job serves, which may have the port.
    pub(crate) async fn serve_metrics(&mut self, earlier: Option<MetricsServer>) -> IndexerResult<()> {
        self.prometheus = earlier.filter(|(address, _)| Some(address) == self.args.metrics.as_ref());
        if let Some(address) = self.args.metrics.clone().filter(|_| self.prometheus.is_none()) {
            self.prometheus = Some((address.clone(), Arc::new(PrometheusMetrics::serve(&address).await?)));
        }
        Ok(())
    }

    /// Refuses a wrong call or project, before anything has created a database.
    pub(crate) async fn get_ready(&mut self, project: &Project, terminal: &Terminal) -> IndexerResult<()> {
        self.check_options(terminal)?;
        // A database that was never there is a mistake. One that goes away later is waited for.
        if !self.database.is_missing() {
            self.database.check().await?;
        }
        if let Some(client) = self.bitcoin.as_ref().filter(|_| self.watched.is_some()) {
            let network = client.network().await?;
            self.watched =
                Some((network, watchlist::scripts(&self.args.bitcoin.bitcoin_watch, Some(network))?));
        }
        self.consult_database().await?;
        self.plan = project.plan(&self.tables()?).await?;
        Ok(())
    }

    pub(crate) fn check_options(&self, terminal: &Terminal) -> IndexerResult<()> {
        self.pipeline(terminal, &CancellationToken::new()).map(drop)
    }

    /// Tries the handlers' schemas, and takes on what the database remembers.
    pub(crate) async fn consult_database(&mut self) -> IndexerResult<()> {
        self.planned_handlers = plan_all(&self.handlers, &self.database).await?;
        if self.database.is_missing() {
            return Ok(());
        }
        if self.generation.is_none() {
            self.generation = remembered_generation(&self.database).await?;
        }
        self.args.tokens |= self.keeps_ledger().await?;
        Ok(())
    }

    /// Those of its handlers and of its project.
    pub(crate) fn table_names(&self) -> Vec<&str> {
        self.planned_handlers
            .iter()
            .flat_map(|plan| plan.table_names())
            .chain(self.plan.table_names())
            .collect()
    }

    async fn keeps_ledger(&self) -> IndexerResult<bool> {
        Ok(self.database.ledger_status().await?.is_some_and(|ledger| ledger.pipeline == self.args.name))
    }

    fn pipeline(&self, terminal: &Terminal, stop: &CancellationToken) -> IndexerResult<Pipeline> {
        let args = &self.args;
        let progress =
            Progress::new(terminal, [("arch", args.heights.to), ("bitcoin", args.bitcoin.bitcoin_to)]);
        let mut builder =
            self.datasources()?.name(&args.name).standby(args.standby).metrics(Arc::new(progress));
        if let Some((_, prometheus)) = self.prometheus.clone() {
            builder = builder.metrics(prometheus);
        }
        self.plan.add_to(self.tables()?).attach(builder.datasource_cancellation_token(stop.clone()))?.build()
    }

    pub(crate) fn tables(&self) -> IndexerResult<Tables> {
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
        if self.args.account_history {
            tables = tables.account_history(self.named_programs());
        }
        tables = self.with_bitcoin(tables);
        tables = self.planned_handlers.iter().fold(tables, |tables, plan| plan.add_to(tables));
        Ok(match self.generation {
            Some(generation) => tables.remember(GENERATION, &generation.to_string()),
            None => tables,
        })
    }
}
