#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

mod span;

mod stretch;

mod audit;

mod progress;

mod writer;

mod blocks;

mod teams;

mod projection;

pub mod chain;

mod kept;

mod beside;

mod supply;

mod slot;

mod absent;

pub mod pruning;

mod runner;

pub use audit::{Audit, ReadCalls, Report};
pub use blocks::{Blocks, Origin};
pub use progress::Progress;
pub use projection::{Finding, Input, Outline, Projection};
pub use runner::{attach, attach_chain, refuse};
pub use span::Span;
pub use writer::Writer;
