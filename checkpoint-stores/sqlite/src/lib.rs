#![doc = include_str!("../README.md")]

mod backend;
mod file;
mod wal;

pub use archivolt_sqlx::{LentTransaction, SavedCursor, SqlStore, is_transient, run_reconnecting};
pub use backend::SqliteBackend;
pub use sqlx;

/// A checkpoint store at a `sqlite://PATH` URL. The file is created if it is missing.
pub type SqliteStore = SqlStore<SqliteBackend>;
