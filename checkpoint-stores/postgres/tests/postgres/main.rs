//! The Postgres store, against real servers.

mod silence;
mod store;
mod urls;
