//! What a run is waiting for.
//!
//! 1. The pipeline names each step of its own that could hang, for as long as it takes.
//! 2. A datasource may name what it waits for too. One that doesn't is judged by its [`Pulse`].
//! 3. The watchdog asks for all that is overdue, once a second.

mod pulse;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

pub(crate) use self::pulse::Pulse;
use crate::datasource::DatasourceId;

/// A wait is overdue after this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(20);
/// While one step of the pipeline takes this long, a quiet datasource may just be held back by it.
const HOLDS_BACK: Duration = Duration::from_secs(2);

/// The waits of one pipeline. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Waits(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    named: BTreeMap<u64, Wait>,
    next_number: u64,
    pulses: BTreeMap<DatasourceId, Pulse>,
}

/// Who waits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Waiter {
    /// Nobody: its words are a whole sentence, which is overdue at once.
    Fault,
    Pipeline,
    Metrics,
    Stage,
    Datasource(DatasourceId),
}

#[derive(Clone)]
pub(crate) struct Wait {
    pub(crate) waiter: Waiter,
    /// It follows "waiting for".
    pub(crate) what: String,
    pub(crate) since: Instant,
    /// A standby's wait is no fault.
    pub(crate) is_expected: bool,
}

/// Says what a datasource is waiting for, until it is dropped.
#[must_use = "the wait ends when this is dropped"]
pub struct Waiting {
    waits: Waits,
    number: u64,
}

impl Waiting {
    /// Marks the wait as normal, like a standby's. It is then logged as information, and is no stall.
    pub fn expected(self) -> Self {
        if let Some(wait) = self.waits.state().named.get_mut(&self.number) {
            wait.is_expected = true;
        }
        self
    }

    /// Changes the words, and keeps the time at which the wait began.
    pub fn reword(&self, what: impl Into<String>) {
        if let Some(wait) = self.waits.state().named.get_mut(&self.number) {
            wait.what = what.into();
        }
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        let mut state = self.waits.state();
        if let Some(Wait { waiter: Waiter::Datasource(id), since, .. }) = state.named.remove(&self.number)
            && since.elapsed() >= PATIENCE
            && let Some(pulse) = state.pulses.get_mut(&id)
        {
            pulse.excuse();
        }
    }
}

impl Waits {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn begin(&self, waiter: Waiter, what: impl Into<String>) -> Waiting {
        let mut state = self.state();
        state.next_number += 1;
        let number = state.next_number;
        state
            .named
            .insert(number, Wait { waiter, what: what.into(), since: Instant::now(), is_expected: false });
        Waiting { waits: self.clone(), number }
    }

    /// Starts a datasource's pulse afresh.
    pub(crate) fn start_pulse(&self, id: &DatasourceId, committed: Option<u64>) {
        self.state().pulses.insert(id.clone(), Pulse::running(committed));
    }

    pub(crate) fn with_pulse<T>(&self, id: &DatasourceId, change: impl FnOnce(&mut Pulse) -> T) -> T {
        change(self.state().pulses.entry(id.clone()).or_default())
    }

    pub(crate) fn forget_pulses(&self) {
        self.state().pulses.clear();
    }

    /// The step that the pipeline is in, if it has lasted this long.
    pub(crate) fn step_longer_than(&self, limit: Duration) -> Option<Wait> {
        self.state().oldest(&Waiter::Pipeline).filter(|wait| wait.since.elapsed() >= limit)
    }

    /// At most one wait for each waiter.
    pub(crate) fn overdue(&self) -> Vec<Wait> {
        let is_held_back = self.step_longer_than(HOLDS_BACK).is_some();
        let mut state = self.state();
        let is_overdue = |wait: &Wait| wait.waiter == Waiter::Fault || wait.since.elapsed() >= PATIENCE;
        let own = [Waiter::Fault, Waiter::Pipeline, Waiter::Metrics, Waiter::Stage]
            .map(|waiter| state.oldest(&waiter));
        let mut overdue: Vec<Wait> = own.into_iter().flatten().filter(is_overdue).collect();
        if is_held_back {
            state.pulses.values_mut().for_each(Pulse::excuse);
        }
        for (id, pulse) in &state.pulses {
            let waiter = Waiter::Datasource(id.clone());
            let judged = pulse.overdue().map(|(what, since)| Wait {
                waiter: waiter.clone(),
                what,
                since,
                is_expected: false,
            });
            // The datasource's own words say more than its pulse can.
            match (state.oldest(&waiter), judged) {
                (Some(named), _) if is_overdue(&named) => overdue.push(named),
                (Some(named), Some(judged)) => overdue.push(Wait { since: judged.since, ..named }),
                (_, judged) => overdue.extend(judged),
            }
        }
        overdue
    }
}

impl State {
    fn oldest(&self, waiter: &Waiter) -> Option<Wait> {
        self.named.values().find(|wait| wait.waiter == *waiter).cloned()
    }
}
