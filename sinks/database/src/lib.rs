#![doc = include_str!("../README.md")]
#![allow(missing_docs)]

mod cell;
mod context;
mod copy;
mod insert;
mod place;
mod readers;
mod session;
mod store;
mod table;

pub use cell::Cell;
pub use context::with_context;
pub use place::Place;
pub use readers::{Readers, Snapshot};
pub use session::{Row, Session, StoredCursor};
pub use store::AnyStore;
pub use table::{Kind, Mode, Rows, Table};
