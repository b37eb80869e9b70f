#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

mod values;

mod context;

mod schema;

mod db;

mod handler;

mod projection;

mod handlers;

pub use archivolt_database::{Kind, Value};
pub use context::Context;
pub use db::Db;
pub use handler::Handled;
pub use handlers::{Handlers, Plan};
pub use values::{FromRow, FromValue, Parameters, ToValue};
