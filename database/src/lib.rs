#![doc = include_str!("../README.md")]

mod bound;
mod cell;
mod cells;
mod context;
mod copy;
mod direct;
mod insert;
pub mod json;
mod native;
mod place;
mod readers;
mod scan;
mod session;
pub mod sql;
mod statements;
mod store;
mod table;
mod value;
mod values;

pub use archivolt_sqlx::is_transient;
pub use bound::Parameter;
pub use cell::Cell;
pub use cells::{CellRef, Cells};
pub use context::with_context;
pub use direct::{Background, Direct};
pub use place::Place;
pub use readers::{Readers, Snapshot};
pub use scan::{Field, TakeRow};
pub use session::{Row, Session, StoredCursor};
pub use statements::{detail_of, is_timeout, message_of, quoted};
pub use store::{AnyStore, Migrations};
pub use table::{Kind, Mode, Rows, Table};
pub use value::{Exact, Value};

/// The body of an `async fn` is compiled again in each crate that calls it, and these are large.
pub type Boxed<'a, T> = futures_util::future::BoxFuture<'a, archivolt_core::error::IndexerResult<T>>;
