#![doc = include_str!("../README.md")]

mod accounts;
mod addresses;
mod cut_events;
mod database;
mod export;
mod facts;
mod features;
mod holdings;
mod ledger;
mod options;
mod processors;
mod ranges;
mod redecode;
mod reset;
mod rows;
mod sink;
mod status;
mod store;
mod tables;
mod verify;
mod views;

pub use archivolt_sqlite::is_transient;
pub use database::Database;
pub use export::Exported;
pub use ledger::LedgerStatus;
pub use reset::{Reset, ResetScope};
pub use status::{CursorStatus, DatabaseStatus, OptionStatus, RangeStatus, UndecodedProgram};
pub use tables::Tables;
pub use verify::Verification;
