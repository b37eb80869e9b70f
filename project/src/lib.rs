#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

mod place;

mod scopes;

mod rollup;

mod file;

mod plan;

pub use file::{Project, Setting};
pub use place::Mistake;
pub use plan::Plan;
