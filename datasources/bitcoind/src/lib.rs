#![doc = include_str!("../README.md")]

mod client;
mod datasource;
mod fault;
mod follow;
mod provider;
mod transport;

pub use client::BitcoindClient;
pub use datasource::BitcoindDatasource;
