//! Counters, gauges and histograms, sent to any number of backends.
//!
//! A name may end in one label, written as Prometheus writes it: `lag_blocks{datasource="arch"}`.
//! [`labelled`] makes such a name.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use async_trait::async_trait;

use crate::Pubkey;
use crate::checkpoint::StoredChain;
use crate::datasource::{Chain, DatasourceId};
use crate::describe::DataKind;
use crate::error::IndexerResult;
use crate::text::printable;
use crate::waits::{Pulse, Waits};

/// A metrics backend. An error from any method ends the run.
#[async_trait]
pub trait Metrics: Send + Sync {
    /// Called at the start of each run.
    async fn initialize(&self) -> IndexerResult<()>;
    /// Called at each flush interval, and once at the end of a run.
    async fn flush(&self) -> IndexerResult<()>;
    /// Called at the end of each run, after the last flush.
    async fn shutdown(&self) -> IndexerResult<()>;
    /// Sets a value.
    async fn update_gauge(&self, name: &str, value: f64) -> IndexerResult<()>;
    /// Adds to a total.
    async fn increment_counter(&self, name: &str, value: u64) -> IndexerResult<()>;
    /// Records one observation.
    async fn record_histogram(&self, name: &str, value: f64) -> IndexerResult<()>;

    /// Called with what the run has been waiting for too long, and with `None` when nothing is overdue.
    async fn report_stall(&self, reason: Option<&str>) -> IndexerResult<()> {
        let _ = reason;
        Ok(())
    }
}

/// `name{label="value"}`, with `\`, `"` and line ends in the value escaped by a backslash.
///
/// Each value makes a new series, so never take one from the chain.
pub fn labelled(name: &str, label: &str, value: &str) -> String {
    let value = value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
    format!("{name}{{{label}=\"{value}\"}}")
}

/// The reverse of [`labelled`], for a backend: the bare name, and the label and its value if any.
pub fn split_label(name: &str) -> (&str, Option<(&str, String)>) {
    let parts = name.strip_suffix("\"}").and_then(|name| name.split_once('{'));
    let Some((name, (label, value))) = parts.and_then(|(name, rest)| Some((name, rest.split_once("=\"")?)))
    else {
        return (name, None);
    };
    let pieces: Vec<String> =
        value.split(r"\\").map(|piece| piece.replace("\\\"", "\"").replace(r"\n", "\n")).collect();
    (name, Some((label, pieces.join("\\"))))
}

/// All the backends of a pipeline, as one.
#[derive(Default)]
pub struct MetricsCollection {
    backends: Vec<Arc<dyn Metrics>>,
    /// The programs of which something could not be decoded.
    warned_of: Mutex<HashSet<String>>,
    has_warned_of_cuts: AtomicBool,
    // These two are here because the collection is all that a datasource is given of its run.
    pub(crate) waits: Waits,
    pub(crate) stored: Mutex<HashMap<Chain, StoredChain>>,
    /// The same goes for a processor.
    pub(crate) is_at_tip: AtomicBool,
}

impl MetricsCollection {
    /// A collection that passes each value to all of `backends`.
    pub fn new(backends: Vec<Arc<dyn Metrics>>) -> Self {
        Self { backends, ..Self::default() }
    }

    /// For a processor: whether its batch is news, and not part of a backfill. That is so once its
    /// datasource has caught up with the tip in this run, and for as long as it stays within 1,024 blocks
    /// of it. It is always so for a datasource that reports no tip.
    pub fn is_at_tip(&self) -> bool {
        self.is_at_tip.load(Ordering::Relaxed)
    }

    /// Sets a value.
    pub async fn update_gauge(&self, name: &str, value: f64) -> IndexerResult<()> {
        self.each(|backend| backend.update_gauge(name, value)).await
    }

    /// Adds to a total.
    pub async fn increment_counter(&self, name: &str, value: u64) -> IndexerResult<()> {
        self.each(|backend| backend.increment_counter(name, value)).await
    }

    /// Records one observation.
    pub async fn record_histogram(&self, name: &str, value: f64) -> IndexerResult<()> {
        self.each(|backend| backend.record_histogram(name, value)).await
    }

    /// Adds to `undecoded_instructions`, `undecoded_events` or `undecoded_accounts`, for a program
    /// that has a decoder. The first count for each program is also a warning.
    pub async fn report_undecoded(&self, kind: DataKind, program: &str, count: u64) -> IndexerResult<()> {
        let counter = format!("undecoded_{kind}s");
        if self.warned_of.lock().unwrap_or_else(PoisonError::into_inner).insert(program.to_owned()) {
            tracing::warn!(
                "can't decode an {kind} of program `{}`: it fits no layout that the decoder knows. Is the IDL \
                 or the type out of date? The metric `{counter}` counts these, and no more are logged",
                printable(program)
            );
        }
        self.increment_counter(&labelled(&counter, "program", program), count).await
    }

    pub(crate) async fn report_cut_events(&self, program: &Pubkey, count: u64) -> IndexerResult<()> {
        if !self.has_warned_of_cuts.swap(true, Ordering::Relaxed) {
            tracing::warn!(
                "a pipe didn't get an event of program `{program}`, because the node cuts log lines at 255 bytes. To get \
                 its first fields, use `IdlDecoder::include_partial`, `EventDecoder::decode_cut_event` or \
                 `TransactionMetadata::all_events`. To get all of it, have the program use `emit_cpi`. The metric \
                 `cut_events` counts these, and no more are logged"
            );
        }
        self.increment_counter(&labelled("cut_events", "program", &program.to_string()), count).await
    }

    pub(crate) async fn report_tip(&self, id: &DatasourceId, height: u64) -> IndexerResult<()> {
        self.report("tip_height", id, height).await?;
        self.report_lag(id, |pulse| pulse.heard_tip(height)).await
    }

    pub(crate) fn has_backends(&self) -> bool {
        !self.backends.is_empty()
    }

    pub(crate) async fn report_committed(&self, id: &DatasourceId, height: u64) -> IndexerResult<()> {
        self.report("committed_height", id, height).await?;
        self.report_lag(id, |pulse| pulse.committed = Some(height)).await
    }

    pub(crate) async fn report(&self, name: &str, id: &DatasourceId, value: u64) -> IndexerResult<()> {
        self.update_gauge(&labelled(name, "datasource", id.as_str()), value as f64).await
    }

    async fn report_lag(&self, id: &DatasourceId, change: impl FnOnce(&mut Pulse)) -> IndexerResult<()> {
        let lag = self.waits.with_pulse(id, |pulse| {
            change(pulse);
            pulse.lag()
        });
        let Some(lag) = lag else { return Ok(()) };
        self.report("lag_blocks", id, lag).await
    }

    pub(crate) async fn each<'a, F: Future<Output = IndexerResult<()>>>(
        &'a self,
        call: impl Fn(&'a dyn Metrics) -> F,
    ) -> IndexerResult<()> {
        for backend in &self.backends {
            call(backend.as_ref()).await?;
        }
        Ok(())
    }
}
