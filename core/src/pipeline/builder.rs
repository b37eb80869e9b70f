use std::any::Any;
use std::sync::Arc;

use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;

use super::dispatch::{Dispatcher, Turn};
use super::{Pipeline, Settings, ShutdownStrategy, checks};
use crate::checkpoint::CheckpointStore;
use crate::datasource::{AccountDatasource, BitcoinDatasource, Datasource, DatasourceId};
use crate::error::{Error, IndexerResult};
use crate::metrics::{Metrics, MetricsCollection};
use crate::pipe::{Pipe, PipeOutput};
use crate::stage::{Run, Stage, StagedPipe};

/// Collects the parts of a [`Pipeline`].
#[must_use]
pub struct PipelineBuilder {
    settings: Settings,
    datasources: Vec<(Option<DatasourceId>, Arc<dyn Datasource>)>,
    dispatcher: Dispatcher,
    stores: Vec<Arc<dyn CheckpointStore>>,
    backends: Vec<Arc<dyn Metrics>>,
    /// The first that was found in a part.
    mistake: Option<String>,
}

impl Default for PipelineBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl PipelineBuilder {
    /// A builder with default settings and no parts.
    pub fn new() -> Self {
        let settings = Settings {
            name: "default".to_owned(),
            standby: false,
            strategy: ShutdownStrategy::default(),
            token: CancellationToken::new(),
            flush_seconds: 5,
            buffer: 16,
            max_group: 500_000,
        };
        let (datasources, dispatcher, stores, backends, mistake) = Default::default();
        Self { settings, datasources, dispatcher, stores, backends, mistake }
    }

    /// Adds a datasource under its [default id](Datasource::default_id).
    pub fn datasource(mut self, datasource: impl Datasource + 'static) -> Self {
        self.datasources.push((None, Arc::new(datasource)));
        self
    }

    /// Adds a datasource under an id, by which filters, metrics and the store know it.
    pub fn datasource_with_id(mut self, id: DatasourceId, datasource: impl Datasource + 'static) -> Self {
        self.datasources.push((Some(id), Arc::new(datasource)));
        self
    }

    /// Adds a pipe that you made yourself. Pipes run in the order in which they were added.
    pub fn pipe<I: Send + 'static, O: PipeOutput>(mut self, mut pipe: Pipe<I, O>) -> Self {
        let mistake =
            pipe.facts.mistake.as_ref().map(|mistake| format!("the pipe of {}: {mistake}", pipe.facts.name));
        self.mistake = self.mistake.or(mistake);
        if let Some(tables) = pipe.tracking.take() {
            return tables.attach(StagedPipe(Box::new(pipe)), self);
        }
        self.dispatcher.turns.push(Turn::Pipe(Box::new(pipe)));
        self
    }

    /// Gives the pipeline's stage a turn after the pipes so far. `new` makes the stage if there is none yet, and
    /// `add` gets it with the number of that turn.
    pub fn stage<S: Stage>(mut self, new: impl FnOnce() -> S, add: impl FnOnce(&mut S, usize)) -> Self {
        let stage: &mut dyn Any = self.dispatcher.stage.get_or_insert_with(|| Box::new(new())).as_mut();
        match stage.downcast_mut() {
            Some(stage) => add(stage, self.dispatcher.turns.len()),
            None => self.mistake = Some("the pipeline has stages of two kinds".to_owned()),
        }
        self.dispatcher.turns.push(Turn::Stage);
        self
    }

    /// Keeps cursors in `store`. Without one, every run starts afresh.
    pub fn checkpoint_store(mut self, store: impl CheckpointStore + 'static) -> Self {
        self.stores.push(Arc::new(store));
        self
    }

    /// The name that cursors are stored under, and that has one writer at a time: `default` unless set.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.settings.name = name.into();
        self
    }

    /// Whether to wait and take over, rather than fail, while the pipeline has another writer.
    pub fn standby(mut self, standby: bool) -> Self {
        self.settings.standby = standby;
        self
    }

    /// Fills each transaction's `bitcoin_tx`, with one call for each batch of transactions.
    pub fn bitcoin_datasource(mut self, provider: impl BitcoinDatasource + 'static) -> Self {
        self.dispatcher.bitcoin = Some(Arc::new(provider));
        self
    }

    /// Reads again the accounts whose keys rollback, reapply and rewind processors return.
    pub fn account_datasource(mut self, provider: impl AccountDatasource + 'static) -> Self {
        self.dispatcher.accounts = Some(Arc::new(provider));
        self
    }

    /// Adds a metrics backend.
    pub fn metrics(mut self, backend: Arc<dyn Metrics>) -> Self {
        self.backends.push(backend);
        self
    }

    /// The seconds between flushes of the metrics backends: 5 unless set.
    pub fn metrics_flush_interval(mut self, seconds: u64) -> Self {
        self.settings.flush_seconds = seconds;
        self
    }

    /// How many messages may wait for the pipes: 16 unless set. One message can hold a megabyte or
    /// more of transactions, so this is the main bound on memory.
    pub fn channel_buffer_size(mut self, messages: usize) -> Self {
        self.settings.buffer = messages;
        self
    }

    /// How many updates a datasource may send between two checkpoints before the run fails:
    /// 500,000 unless set, which leaves room for every account that a full block can list.
    pub fn max_group_size(mut self, updates: usize) -> Self {
        self.settings.max_group = updates;
        self
    }

    /// How to stop: [`ShutdownStrategy::ProcessPending`] unless set.
    pub fn shutdown_strategy(mut self, strategy: ShutdownStrategy) -> Self {
        self.settings.strategy = strategy;
        self
    }

    /// Cancelling this token stops the pipeline as a signal does. The pipeline never cancels it.
    pub fn datasource_cancellation_token(mut self, token: CancellationToken) -> Self {
        self.settings.token = token;
        self
    }

    /// Checks the parts. It fails with [`Error::Config`] for a pipeline that can't work, and logs
    /// a warning for a pipe that nothing feeds, or for forks and rollbacks that nothing would undo.
    pub fn build(self) -> IndexerResult<Pipeline> {
        let Self { settings, datasources, mut dispatcher, mut stores, backends, mistake } = self;
        let sources = checks::identify(datasources).map_err(Error::Config)?;
        if let Some(mistake) = checks::mistake(&settings, stores.len()).or(mistake) {
            return Err(Error::Config(mistake));
        }
        let metrics = Arc::new(MetricsCollection::new(backends));
        dispatcher.metrics = Arc::clone(&metrics);
        let run = Run {
            pipeline: settings.name.clone(),
            metrics: Arc::clone(&metrics),
            datasources: sources
                .iter()
                .map(|source| (source.id.clone(), Arc::clone(&source.datasource)))
                .collect(),
            plain_pipe: dispatcher.pipes().next().map(|facts| facts.name),
            has_store: !stores.is_empty(),
            bitcoin: dispatcher.bitcoin.clone(),
            accounts: dispatcher.accounts.clone(),
        };
        if let Some(stage) = &mut dispatcher.stage {
            stage.check(Arc::new(run)).map_err(Error::Config)?;
        }
        dispatcher.store_lends = stores.iter().any(|store| store.lends_transaction());
        dispatcher.sent =
            sources.iter().map(|source| (source.id.clone(), source.datasource.update_types())).collect();
        for warning in checks::warnings(&sources, &dispatcher) {
            tracing::warn!("{warning}");
        }
        Ok(Pipeline {
            settings,
            sources,
            dispatcher: Arc::new(Mutex::new(dispatcher)),
            store: stores.pop(),
            metrics,
        })
    }
}
