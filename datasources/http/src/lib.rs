#![doc = include_str!("../README.md")]

mod endpoint;
mod tls;
mod upgrade;

pub use endpoint::{BodyError, Endpoint, parse_header, parse_url, read_body, retry_after, without_markup};
pub use upgrade::Stream;
