//! Judges from the pipeline's gauges whether its data is current.

use std::collections::BTreeMap;
use std::time::Duration;

use archivolt_core::metrics::split_label;
use tokio::time::Instant;

pub(crate) struct Readiness {
    pub(crate) max_lag: u64,
    pub(crate) patience: Duration,
    /// What the pipeline has been waiting for too long.
    pub(crate) stall: Option<String>,
    /// By datasource.
    running: BTreeMap<String, Pulse>,
}

#[derive(Default)]
struct Pulse {
    /// When it last heard from its node.
    polled: Option<Instant>,
    lag: u64,
    committed: Option<u64>,
    /// Since when it has lagged without committing a new height.
    waiting_since: Option<Instant>,
    /// Whether it has moved on from the first height that it told, or has had nothing to do.
    has_got_going: bool,
}

impl Default for Readiness {
    fn default() -> Self {
        Self { max_lag: 20, patience: Duration::from_secs(15), stall: None, running: BTreeMap::new() }
    }
}

impl Readiness {
    pub(crate) fn reset(&mut self) {
        self.stall = None;
        self.running.clear();
    }

    pub(crate) fn observe(&mut self, gauge: &str, value: f64) {
        let (name, Some(("datasource", id))) = split_label(gauge) else { return };
        match (name, self.running.get_mut(&id)) {
            ("datasource_running", _) if value > 0.0 => drop(self.running.insert(id, Pulse::default())),
            ("datasource_running", _) => drop(self.running.remove(&id)),
            ("tip_height", Some(pulse)) => pulse.polled = Some(Instant::now()),
            ("committed_height", Some(pulse)) if pulse.committed != Some(value as u64) => {
                pulse.has_got_going |= pulse.committed.is_some();
                (pulse.committed, pulse.waiting_since) = (Some(value as u64), None);
            }
            ("lag_blocks", Some(pulse)) => {
                pulse.lag = value as u64;
                pulse.has_got_going |= pulse.lag == 0;
                pulse.waiting_since =
                    (pulse.lag > 0).then(|| pulse.waiting_since.unwrap_or_else(Instant::now));
            }
            _ => {}
        }
    }

    /// Why the pipeline is not ready, if it isn't.
    pub(crate) fn complaint(&self) -> Option<String> {
        if self.stall.is_some() {
            return self.stall.clone();
        }
        if self.running.is_empty() {
            return Some("the pipeline is not running".to_owned());
        }
        let is_overdue = |since: Instant| since.elapsed() > self.patience;
        self.running.iter().find_map(|(id, pulse)| {
            let reason = match pulse.polled {
                None => "has not reported a tip yet".to_owned(),
                Some(_) if pulse.lag > self.max_lag => format!("is {} blocks behind", pulse.lag),
                Some(polled) if is_overdue(polled) => {
                    format!("has not heard from its node for {} s", polled.elapsed().as_secs())
                }
                Some(_) if pulse.waiting_since.is_some_and(is_overdue) => {
                    "is stuck: it lags, and commits nothing".to_owned()
                }
                Some(_) if !pulse.has_got_going => {
                    "has yet to catch up, or to commit more than it began with".to_owned()
                }
                Some(_) => return None,
            };
            Some(format!("datasource `{id}` {reason}"))
        })
    }
}
