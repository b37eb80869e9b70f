#![doc = include_str!("../README.md")]

mod call;
mod chain;
mod fault;
mod http;
mod node;
mod replay;
mod rpc;
mod traffic;
mod websocket;
mod wire;

pub use call::{Call, transaction};
pub use chain::{Block, Chain};
pub use fault::{Behaviour, Fault, Refusal};
pub use node::Node;
pub use traffic::Traffic;
