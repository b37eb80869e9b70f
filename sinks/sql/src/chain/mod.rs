//! The tables that come straight from the datasources. Each module uses only those above it in this list.

pub(crate) mod ranges;

pub(crate) mod facts;

pub(crate) mod holdings;

pub(crate) mod changes;

pub(crate) mod options;

pub(crate) mod unsettled;

mod rest;

pub(crate) mod rows;

pub(crate) mod stored;

pub(crate) mod accounts;

pub(crate) mod board;

pub(crate) mod txids;

pub(crate) mod pruning;

pub(crate) mod writing;

pub(crate) mod undoing;

pub(crate) mod stream;

pub(crate) mod fetching;

pub(crate) mod widening;

pub(crate) mod audit;
