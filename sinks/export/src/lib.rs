#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

#[cfg(feature = "parquet")]
mod parquet;

mod format;

mod record;

mod standing;

mod table;

mod export;

pub use export::{Export, ExportedTable};
pub use format::Format;
