#![doc = include_str!("../README.md")]

pub mod account;
pub mod account_deletion;
pub mod block_details;
pub mod chain;
pub mod checkpoint;
pub mod collection;
pub mod datasource;
pub mod decode;
pub mod describe;
pub mod error;
pub mod event;
pub mod filter;
pub mod generation;
pub mod instruction;
pub mod json;
pub mod metrics;
pub mod pipe;
pub mod pipeline;
pub mod processor;
pub mod rewind;
pub mod rollback;
pub mod schema;
pub mod schemas;
pub mod shape;
pub mod stage;
pub mod text;
pub mod transaction;
mod undecoded;
mod waits;

pub use arch_program::{account::AccountMeta, bitcoin, hash::Hash, instruction::Instruction, pubkey::Pubkey};
#[doc(hidden)]
pub use serde;
pub use {arch_program, borsh};

/// What most pipelines need, for a glob import.
pub mod prelude {
    pub use async_trait::async_trait;
    pub use tokio_util::sync::CancellationToken;

    pub use crate::account::{AccountDecoder, AccountMetadata, AccountProcessorInputType, DecodedAccount};
    pub use crate::chain::{AccountInfo, Status};
    pub use crate::datasource::{BlockDetails, Datasource, DatasourceId, UpdateType, Updates};
    pub use crate::decode::{BorshDecoder, Decode};
    pub use crate::error::{Error, IndexerResult};
    pub use crate::instruction::{DecodedInstruction, InstructionContext, InstructionDecoder};
    pub use crate::metrics::MetricsCollection;
    pub use crate::pipeline::{Pipeline, ShutdownStrategy};
    pub use crate::processor::Processor;
    pub use crate::rewind::Rewind;
    pub use crate::transaction::TransactionMetadata;
    pub use crate::{AccountMeta, Instruction, Pubkey};
}
