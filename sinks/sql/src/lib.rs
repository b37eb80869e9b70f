#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

mod database;

mod schema;

mod decoders;

mod failure;

mod counting;

mod chain;

mod projections;

pub mod read;

mod indexes;

mod declaring;

mod choices;

mod status;

mod verify;

mod reset;

mod store;

mod upkeep;

mod standard;

mod tables;

pub use archivolt_sqlite::{is_transient, run_reconnecting};
pub use database::Database;
pub use read::export::Exported;
pub use read::{LedgerStatus, ProjectionState, ProjectionStatus};
pub use reset::{Reset, ResetScope};
pub use status::{AddedPrograms, CursorStatus, DatabaseStatus, OptionStatus, RangeStatus, UndecodedProgram};
pub use tables::Tables;
pub use verify::Verification;
