#![doc = include_str!("../README.md")]

mod connection;
mod datasource;
mod log;
mod publisher;
mod reader;
mod replay;
mod settings;
mod settling;
mod stream;

pub use datasource::NatsDatasource;
pub use publisher::Publisher;
pub use stream::NatsStream;
