use std::num::NonZeroU32;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

/// Decides when a request may start: not during a `Retry-After`, and not above the call rate.
pub(super) struct Pacer {
    per_call: Duration,
    /// Held while waiting, so that requests go in turn.
    next_start: tokio::sync::Mutex<Instant>,
    paused_until: Mutex<Instant>,
}

impl Pacer {
    pub(super) fn new(calls_per_second: Option<NonZeroU32>) -> Self {
        let per_call = calls_per_second.map_or(Duration::ZERO, |rate| Duration::from_secs(1) / rate.get());
        Self { per_call, next_start: Instant::now().into(), paused_until: Instant::now().into() }
    }

    pub(super) async fn admit(&self, calls: u32) {
        let mut next_start = self.next_start.lock().await;
        loop {
            let (start, now) = ((*next_start).max(*self.paused_until()), Instant::now());
            if start <= now {
                *next_start = now + self.per_call * calls;
                return;
            }
            sleep_until(start).await;
        }
    }

    pub(super) fn pause(&self, duration: Duration) {
        let mut until = self.paused_until();
        *until = (*until).max(Instant::now() + duration);
    }

    pub(super) fn is_paused(&self) -> bool {
        *self.paused_until() > Instant::now()
    }

    fn paused_until(&self) -> MutexGuard<'_, Instant> {
        self.paused_until.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
