//! The loader, which deploys programs and owns their accounts.

use archivolt_core::borsh::BorshDeserialize;
use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;
use archivolt_core::{AccountMeta, Pubkey};

use crate::instruction::long_bytes;

/// The loader's id.
pub const LOADER_PROGRAM_ID: Pubkey = Pubkey::from_str_const("BpfLoader1111111111111111111111111111111111");
const ID_IN_0_5: Pubkey = Pubkey(*b"BpfLoader11111111111111111111111");

archivolt_core::__program_decoder! {
    /// Decodes the loader's instructions and accounts.
    LoaderDecoder: "loader" at [LOADER_PROGRAM_ID, ID_IN_0_5] => LoaderInstruction, LoaderAccount
}

/// An instruction of the loader, with its accounts first and then its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
#[rustfmt::skip]
pub enum LoaderInstruction {
    /// Writes a piece of a program that is not deployed.
    #[decode(discriminator = 0u32.to_le_bytes())]
    Write {
        #[decode(account)] program: Pubkey,
        #[decode(account)] authority: Pubkey,
        offset: u32,
        #[decode(with = long_bytes)] bytes: Vec<u8>,
    },
    /// Changes a program's size. A size of 0 closes it.
    #[decode(discriminator = 1u32.to_le_bytes())]
    Truncate {
        #[decode(account)] program: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] recipient: Option<Pubkey>,
        new_size: u32,
    },
    /// Makes a program executable, with the code of `source` if that is given.
    #[decode(discriminator = 2u32.to_le_bytes())]
    Deploy {
        #[decode(account)] program: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] source: Option<Pubkey>,
    },
    /// Takes a program out of service, so that it can be written.
    #[decode(discriminator = 3u32.to_le_bytes())]
    Retract {
        #[decode(account)] program: Pubkey,
        #[decode(account)] authority: Pubkey,
    },
    /// Hands over the right to change a program.
    #[decode(discriminator = 4u32.to_le_bytes())]
    TransferAuthority {
        #[decode(account)] program: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] new_authority: Pubkey,
    },
    /// Gives up the right to change a program.
    #[decode(discriminator = 5u32.to_le_bytes())]
    Finalize {
        #[decode(account)] program: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] next_version: Pubkey,
    },
}

/// An account of the loader.
#[derive(Clone, Debug, PartialEq, Eq, Describe)]
#[non_exhaustive]
pub enum LoaderAccount {
    /// What precedes a program's code.
    Program {
        /// Who may change it, or for a finalized program its next version.
        authority_or_next_version: Pubkey,
        /// Whether it can run, and change.
        status: LoaderStatus,
    },
}

/// The stage that a program is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Describe)]
#[non_exhaustive]
pub enum LoaderStatus {
    /// It can be written, and can't run.
    Retracted,
    /// It can run.
    Deployed,
    /// It can run, and can never change.
    Finalized,
}

impl Decode for LoaderAccount {
    fn read(data: &mut &[u8], _: &[AccountMeta]) -> Option<Self> {
        let (authority_or_next_version, status) = <(Pubkey, u64)>::deserialize(data).ok()?;
        let status = match status {
            0 => LoaderStatus::Retracted,
            1 => LoaderStatus::Deployed,
            2 => LoaderStatus::Finalized,
            _ => return None,
        };
        Some(Self::Program { authority_or_next_version, status })
    }
}
