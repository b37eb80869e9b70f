#![doc = include_str!("../README.md")]
#![allow(missing_docs)]

mod block;
mod cursor;
mod entry;
mod events;
mod packing;
mod transaction;
mod unsettled;

pub use block::{Block, updates};
pub use cursor::ArchEntries;
pub use entry::{Assembler, Entry, Header, MAGIC, Record};
pub use events::events;
pub use packing::{pack, unpack};
pub use transaction::Transaction;
pub use unsettled::{
    ROLLS_BACK_TAG, RolledBack, Unsettled, is_rolled_back, rollbacks_known_at, rolled_back,
    set_rollbacks_known_at,
};
