#![doc = include_str!("../README.md")]

mod accounts;
mod client;
mod datasource;
mod fetch;
mod follow;
mod node;
mod options;
mod websocket;
mod wire;

pub use accounts::WithAccounts;
pub use client::ArchRpcClient;
pub use datasource::{ArchRpcDatasource, Follow};
pub use options::RpcOptions;
pub use wire::{parse_block, shortcuts_agree};
