#![doc = include_str!("../README.md")]

mod accounts;
mod client;
mod datasource;
pub mod doctor;
mod fetch;
mod follow;
mod node;
mod options;
mod websocket;

pub use accounts::WithAccounts;
#[doc(inline)]
pub use archivolt_wire::parse_block;
pub use client::ArchRpcClient;
pub use datasource::{ArchRpcDatasource, Follow};
pub use options::RpcOptions;
