#![doc = include_str!("../README.md")]

mod backend;
mod backlog;
mod later;
mod lent;
mod loan;
mod reconnecting;
mod session;
mod store;

use archivolt_core::error::Error;

pub use self::backend::{Backend, Connection, begin};
pub use self::backlog::Job;
pub use self::lent::LentTransaction;
pub use self::reconnecting::run_reconnecting;
pub use self::session::Statements;
pub use self::store::{SavedCursor, SqlStore};

/// Whether a run ended because the database went away or was busy, so that running the pipeline
/// again can succeed. It sees a `sqlx::Error` that a processor passed to [`Error::other`] too.
pub fn is_transient(error: &Error) -> bool {
    let mut causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    causes.any(|cause| match cause.downcast_ref() {
        Some(sqlx::Error::Io(_)) => true,
        // Postgres: connection faults, a deadlock, shutdown and start-up, too many clients, and a
        // primary that has become a replica. SQLite: busy.
        Some(sqlx::Error::Database(error)) => error.code().is_some_and(|code| {
            code.len() == 5
                && ["08", "40", "57P", "53300", "25006"].iter().any(|class| code.starts_with(class))
                || code == "5"
        }),
        _ => false,
    })
}
