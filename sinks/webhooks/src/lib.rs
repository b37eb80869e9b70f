#![doc = include_str!("../README.md")]

// Each module uses only those above it in this list.

mod message;

mod receiver;

mod source;

mod sender;

mod queue;

mod reading;

mod webhook;

mod following;

pub use queue::skip;
pub use receiver::Receiver;
pub use source::Source;
pub use webhook::Webhook;
