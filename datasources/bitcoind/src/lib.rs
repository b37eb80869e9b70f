#![doc = include_str!("../README.md")]

mod client;
mod datasource;
mod fault;
mod login;
mod provider;

pub use client::BitcoindClient;
pub use datasource::BitcoindDatasource;
