#![doc = include_str!("../README.md")]

mod backend;
mod link;
mod settings;
mod tls;

pub use archivolt_sqlx::{LentTransaction, SavedCursor, SqlStore, is_transient, run_reconnecting};
pub use backend::PostgresBackend;
pub use sqlx;

/// A checkpoint store at a `postgres://…` URL, which means what it means to `psql`. The database must exist.
pub type PostgresStore = SqlStore<PostgresBackend>;
