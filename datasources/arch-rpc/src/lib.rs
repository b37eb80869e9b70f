#![doc = include_str!("../README.md")]

mod accounts;
mod client;
mod datasource;
mod fetch;
mod follow;
mod websocket;
mod wire;

pub use accounts::WithAccounts;
pub use client::{ArchRpcClient, RpcOptions};
pub use datasource::{ArchRpcDatasource, Follow};
pub use wire::parse_block;
