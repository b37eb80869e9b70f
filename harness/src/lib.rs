//! Real servers, recorders and shared suites for Archivolt's own tests.
//!
//! Everything here panics on failure. A server that is not installed fails the test that needs it.

mod browser;
mod certificates;
pub mod conformance;
mod doubles;
mod exchange;
mod kills;
mod process;
mod proxy;
mod servers;
mod socket;
mod sql;
mod web;

use std::time::{Duration, Instant};

pub use self::browser::Browser;
pub use self::certificates::Certificates;
pub use self::doubles::{Collect, Logs, MemoryStore, Recorded, Script, block, cursor};
pub use self::exchange::Exchange;
pub use self::kills::{kill_among, kill_at_random_moments};
pub use self::process::{Output, Process, allow_open_files, free_port, freeze, http, program};
pub use self::proxy::Proxy;
pub use self::servers::{Bitcoind, Nats, PgBouncer, Postgres, Prometheus, promtool_check_metrics};
pub use self::socket::Socket;
pub use self::sql::{TestDb, documented_query, dump, ledger_rows, query, try_query};
pub use self::web::{Event, Events, Web};

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// Waits until `condition` holds. The limit only keeps a broken test from hanging.
pub async fn eventually(what: &str, mut condition: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !condition().await {
        assert!(started.elapsed() < Duration::from_secs(90), "gave up waiting until {what}");
        tokio::time::sleep(
            (started.elapsed() / 10).clamp(Duration::from_millis(1), Duration::from_millis(100)),
        )
        .await;
    }
}

/// Asserts that an outcome is an error whose text has all these parts.
#[track_caller]
pub fn assert_fails<T>(outcome: Result<T, impl std::fmt::Display>, parts: &[&str]) {
    let Err(error) = outcome else { panic!("expected an error with {parts:?}") };
    let text = error.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in: {text}");
}
