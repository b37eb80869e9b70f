//! Tells a server that is at work from one that has frozen or vanished.

use std::time::Duration;

use archivolt_core::text::printable;
use tokio::time::{Instant, sleep, timeout};

use super::Link;
use super::dial::{AS_LOGIN, Process, dial};
use super::relay::Traffic;
use super::wire::Fault;

const TICK: Duration = Duration::from_secs(1);
/// After this much silence, and again after each as long, the server is asked. It has as long to answer.
const PROBE_AFTER: Duration = Duration::from_secs(10);
/// A process that froze in mid-statement looks like one at work. So a statement has a limit, which is this
/// unless its caller gives another. Every limit doubles each time that one is hit.
const USUAL_LIMIT: Duration = Duration::from_secs(3_600);
const WARN_EVERY: Duration = Duration::from_secs(60);

/// What the server says of our process.
enum Verdict {
    /// It will never answer, for this reason.
    Lost(String),
    /// It waits for something that someone else has.
    Blocked(String),
    Running,
}

/// Returns why the connection should be given up.
pub(super) async fn watch(link: &Link, host: usize, process: &Process, traffic: &Traffic) -> String {
    loop {
        sleep(TICK).await;
        if let Some(since) = traffic.silent_since().filter(|since| since.elapsed() >= PROBE_AFTER)
            && let Some(reason) = wait_out(link, host, process, traffic, since).await
        {
            let reason = format!("it was silent for {} s, and {reason}", since.elapsed().as_secs());
            tracing::warn!(
                "giving up on the connection to Postgres at {}: {reason}",
                link.settings.targets[host]
            );
            return reason;
        }
    }
}

/// Follows one silence. It is `None` if the server ends that.
async fn wait_out(
    link: &Link,
    host: usize,
    process: &Process,
    traffic: &Traffic,
    since: Instant,
) -> Option<String> {
    let (mut running_since, mut warned) = (since, None::<Instant>);
    while traffic.silent_since() == Some(since) {
        let verdict = match timeout(PROBE_AFTER, ask(link, host, process)).await {
            Ok(Ok(verdict)) => verdict,
            Ok(Err(Fault::Unavailable(reason))) => {
                Verdict::Lost(format!("a new connection fails too: {reason}"))
            }
            Err(_) => Verdict::Lost("a new connection gets no answer either".to_owned()),
            // A server that turns us away is there.
            Ok(Err(_)) => Verdict::Running,
        };
        // The answer may be on its way.
        sleep(TICK).await;
        if traffic.silent_since() != Some(since) {
            break;
        }
        let doing = match verdict {
            Verdict::Lost(reason) => return Some(reason),
            Verdict::Blocked(what) => {
                running_since = Instant::now();
                format!("waits for {what}")
            }
            Verdict::Running => {
                let mut memory = link.memory();
                let limit = memory.statement_limits.get(&process.pid).copied().unwrap_or(USUAL_LIMIT);
                if running_since.elapsed() >= limit.saturating_mul(1 << memory.impatience.min(10)) {
                    memory.impatience += 1;
                    return Some("its process seems to have frozen in mid-statement".to_owned());
                }
                "is still running".to_owned()
            }
        };
        if since.elapsed() >= 2 * PROBE_AFTER && warned.is_none_or(|warned| warned.elapsed() >= WARN_EVERY) {
            let (target, seconds) = (&link.settings.targets[host], since.elapsed().as_secs());
            tracing::warn!("after {seconds} s, our statement in Postgres at {target} {}", printable(&doing));
            warned = Some(Instant::now());
        }
        sleep(PROBE_AFTER - TICK).await;
    }
    None
}

async fn ask(link: &Link, host: usize, process: &Process) -> Result<Verdict, Fault> {
    let mut session = dial(&link.settings, &link.settings.targets[host]).await?;
    let sql = format!(
        "{AS_LOGIN}
         SELECT extract(epoch FROM backend_start), state, wait_event, array_to_string(pg_blocking_pids(pid), ', ')
         FROM pg_stat_activity WHERE pid = {}",
        process.pid
    );
    let row = session.wire.query(&sql).await?;
    session.wire.close().await;
    let ours = <[String; 4]>::try_from(row).ok().filter(|[started, ..]| *started == process.started);
    let Some([_, state, event, blockers]) = ours else {
        return Ok(Verdict::Lost("its process is gone".to_owned()));
    };
    Ok(if state.starts_with("idle") || event.starts_with("Client") {
        Verdict::Lost("its process is frozen, or cut off from us".to_owned())
    } else if !blockers.is_empty() {
        Verdict::Blocked(format!("a lock that process {blockers} holds"))
    } else if event == "SyncRep" {
        Verdict::Blocked("a synchronous standby".to_owned())
    } else {
        Verdict::Running
    })
}
