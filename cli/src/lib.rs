#![doc = include_str!("../README.md")]
// A part that is left out leaves some flags unread.
#![cfg_attr(
    not(all(feature = "api", feature = "nats", feature = "simulation")),
    allow(dead_code, unused_imports)
)]

mod app;
mod args;
mod check;
mod decode;
#[cfg(feature = "simulation")]
mod demo;
mod dev;
mod doctor;
mod export;
mod index;
mod manual;
mod optional;
mod progress;
#[cfg(feature = "nats")]
mod relay;
mod report;
mod reset;
mod samples;
mod scaffold;
mod serve;
mod terminal;
#[cfg(feature = "simulation")]
pub mod testing;
mod webhook;

pub use app::App;
pub use archivolt_handlers::{
    Context, Db, FromRow, FromValue, Handled, Handlers, Kind, Parameters, ToValue, Value,
};
pub use {archivolt_core, archivolt_system as system, archivolt_token as token};

/// What a project's handlers need, for a glob import.
pub mod prelude {
    pub use archivolt_core::instruction::DecodedInstruction;
    pub use archivolt_core::{Hash, Pubkey};

    pub use crate::{App, Context, Db, Handled, Handlers};
}

/// Blocks and rows are made on one thread and freed on another, which the system's allocator does slowly.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
