//! Gives every wait a voice, and keeps a step that hangs from outlasting a signal.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};

use super::shutdown::Shutdown;
use crate::error::{Error, IndexerResult};
use crate::metrics::MetricsCollection;
use crate::waits::{Wait, Waiter};

const TICK: Duration = Duration::from_secs(1);
/// The pause before a wait is logged again. It doubles each time, from the first to the second.
const REPEAT: (Duration, Duration) = (Duration::from_secs(30), Duration::from_secs(300));
/// After a signal, a step that has lasted this long is abandoned.
const STEP_LIMIT: Duration = Duration::from_secs(10);

/// When a waiter's stall was last logged, and how long until it is again.
struct Logged {
    at: Instant,
    pause: Duration,
    is_expected: bool,
}

/// Returns only if a metrics backend fails.
pub(super) async fn watch(metrics: &MetricsCollection, shutdown: &Shutdown) -> Error {
    let mut logged = BTreeMap::new();
    let mut reported = None;
    loop {
        let overdue = metrics.waits.overdue();
        log(&overdue, &mut logged);
        if shutdown.signalled.is_cancelled()
            && !shutdown.abandon.is_cancelled()
            && let Some(step) = metrics.waits.step_longer_than(STEP_LIMIT)
        {
            tracing::warn!("{}. Stopping without it, at the last commit", sentence(&step));
            shutdown.abandon.cancel();
        }
        let stall = overdue.iter().find(|wait| !wait.is_expected).map(sentence);
        // A backend that hangs must not silence us.
        if reported.as_ref() != Some(&stall)
            && let Ok(outcome) = timeout(TICK, report(metrics, stall.as_deref())).await
        {
            if let Err(error) = outcome {
                return error;
            }
            reported = Some(stall);
        }
        sleep(TICK).await;
    }
}

fn log(overdue: &[Wait], logged: &mut BTreeMap<Waiter, Logged>) {
    logged.retain(|waiter, last| {
        let still_waits = overdue.iter().any(|wait| wait.waiter == *waiter);
        if !still_waits && !last.is_expected {
            tracing::info!("{} is no longer waiting", subject(waiter));
        }
        still_waits
    });
    for wait in overdue {
        let pause = match logged.get(&wait.waiter) {
            None => REPEAT.0,
            Some(last) if last.at.elapsed() >= last.pause => (last.pause * 2).min(REPEAT.1),
            Some(_) => continue,
        };
        if wait.is_expected {
            tracing::info!("{}", sentence(wait));
        } else {
            tracing::warn!("{}", sentence(wait));
        }
        logged
            .insert(wait.waiter.clone(), Logged { at: Instant::now(), pause, is_expected: wait.is_expected });
    }
}

async fn report(metrics: &MetricsCollection, stall: Option<&str>) -> IndexerResult<()> {
    metrics.each(|backend| backend.report_stall(stall)).await?;
    metrics.update_gauge("stalled", f64::from(stall.is_some())).await
}

fn sentence(wait: &Wait) -> String {
    if wait.waiter == Waiter::Fault {
        return wait.what.clone();
    }
    format!(
        "{} has been waiting {} s for {}",
        subject(&wait.waiter),
        wait.since.elapsed().as_secs(),
        wait.what
    )
}

fn subject(waiter: &Waiter) -> String {
    match waiter {
        Waiter::Datasource(id) => format!("datasource `{id}`"),
        _ => "the pipeline".to_owned(),
    }
}
