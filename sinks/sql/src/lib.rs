#![doc = include_str!("../README.md")]

mod accounts;
mod addresses;
mod bands;
mod changes;
mod coverage;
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
mod tallies;
mod undecoded;
mod unsettled;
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

/// What the crate `archivolt-api` reads of the indexer's own tables. This is not public API.
#[doc(hidden)]
pub mod reading {
    pub use archivolt_ledger::NATIVE_MINT;

    pub use crate::changes::{Change, LogEnd, Mark};
    pub use crate::coverage::{Coverage, Run};
    pub use crate::export::ErrorNames;
    pub use crate::views::TypedView;
}
