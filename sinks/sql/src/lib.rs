#![doc = include_str!("../README.md")]

mod cut_events;
mod database;
mod export;
mod processors;
mod ranges;
mod redecode;
mod rows;
mod sink;
mod status;
mod tables;

pub use archivolt_sqlite::is_transient;
pub use database::Database;
pub use export::Exported;
pub use status::{CursorStatus, DatabaseStatus, RangeStatus, UndecodedProgram};
pub use tables::Tables;
