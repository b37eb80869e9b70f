//! The datasource and the provider, against a real node and against a mock of newer ones.

mod mock;
mod real;
