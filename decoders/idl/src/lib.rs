#![doc = include_str!("../README.md")]

mod codec;
mod decoder;
mod idl;
mod layout;
mod pipes;
mod published;
mod shapes;

pub use archivolt_core::describe::DataKind;
pub use codec::BorshCodec;
pub use decoder::IdlDecoder;
pub use pipes::Decoded;
pub use published::{idl_address, unpack_idl_account};

/// The compiled form, for `archivolt-idl-macro`. This is not public API.
#[doc(hidden)]
pub mod compiled {
    pub use crate::idl::{Entries, Entry, Program, Start};
    pub use crate::layout::{Field, Id, Layouts, MAX_DEPTH, Node, Variant};
}
