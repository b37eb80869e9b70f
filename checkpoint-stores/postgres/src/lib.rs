#![doc = include_str!("../README.md")]

mod backend;

pub use archivolt_sqlx::{LentTransaction, SavedCursor, SqlStore, is_transient};
pub use backend::PostgresBackend;
pub use sqlx;

/// A checkpoint store at a `postgres://…` URL. The database must exist.
pub type PostgresStore = SqlStore<PostgresBackend>;
