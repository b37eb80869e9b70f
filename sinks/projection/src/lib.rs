#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

mod span;

mod stretch;

mod audit;

mod progress;

mod released;

mod writer;

mod blocks;

mod teams;

mod outline;

mod projection;

pub mod chain;

mod follower;

mod kept;

mod beside;

mod supply;

mod slot;

mod absent;

pub mod pruning;

mod runner;

pub use audit::{Audit, ReadCalls, Report};
pub use blocks::{Blocks, Origin};
pub use follower::{Follower, Horizon};
pub use outline::{Input, Outline};
pub use progress::Progress;
pub use projection::{Finding, Projection};
pub use runner::{attach, attach_chain, refuse};
pub use span::Span;
pub use writer::Writer;
