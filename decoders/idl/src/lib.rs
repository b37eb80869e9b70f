#![doc = include_str!("../README.md")]

mod codec;
mod decoder;
mod idl;
mod layout;
mod published;

pub use codec::BorshCodec;
pub use decoder::{DataKind, Decoded, IdlDecoder};
pub use published::{idl_address, unpack_idl_account};

/// The compiled form, for `archivolt-idl-macro`. This is not public API.
#[doc(hidden)]
pub mod compiled {
    pub use crate::idl::{Entry, Program};
    pub use crate::layout::{Field, Id, Layouts, MAX_DEPTH, Node, Variant};
}
