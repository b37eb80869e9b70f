#![doc = include_str!("../README.md")]
#![allow(missing_docs)]

mod block;
mod entry;
mod packing;
mod transaction;

pub use block::{Block, updates};
pub use entry::{Assembler, Entry, Header, MAGIC, Record};
pub use packing::{pack, unpack};
pub use transaction::Transaction;
