#![doc = include_str!("../README.md")]

mod instruction;

use archivolt_core::describe::{Describe, Describer, Description};
use archivolt_core::prelude::*;
use archivolt_core::{Hash, borsh};

pub use self::instruction::{SystemInstruction, SystemInstructionType};

/// The system program's id.
pub const PROGRAM_ID: Pubkey = Pubkey([0; 32]);
/// Its id on 0.5 networks.
pub const LEGACY_PROGRAM_ID: Pubkey = {
    let mut id = [0; 32];
    id[31] = 1;
    Pubkey(id)
};

const NONCE_ACCOUNT_LENGTH: usize = 68;
const ANY_ACCOUNT: AccountMeta = AccountMeta { pubkey: PROGRAM_ID, is_signer: false, is_writable: false };

/// A numbering of the system program's instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Generation {
    /// Up to Arch 0.11, where a transfer is 5.
    UpTo0_11,
    /// From Arch 0.12, where a transfer is 3.
    From0_12,
}

impl Generation {
    /// The tag that [`SystemInstruction`] has for one of this generation's.
    fn translate(self, tag: u32) -> Option<u8> {
        use instruction::{ANCHOR, CREATE_WITH_ANCHOR};
        match self {
            Self::UpTo0_11 => {
                [0, CREATE_WITH_ANCHOR, 1, ANCHOR, 2, 3, 4, 5, 6, 7, 8].get(tag as usize).copied()
            }
            Self::From0_12 => u8::try_from(tag).ok().filter(|tag| *tag <= 12),
        }
    }
}

/// An account of the system program.
#[derive(Clone, Debug, PartialEq, Eq, Describe)]
#[non_exhaustive]
pub enum SystemAccount {
    /// An account without data.
    Wallet,
    /// A nonce account that is not yet initialized.
    UninitializedNonce,
    /// A nonce account.
    Nonce {
        /// Who may advance it.
        authority: Pubkey,
        /// What the next transaction must give as its recent block hash.
        durable_nonce: Hash,
    },
}

impl Decode for SystemAccount {
    fn read(data: &mut &[u8], _: &[AccountMeta]) -> Option<Self> {
        match std::mem::take(data) {
            [] => Some(Self::Wallet),
            data if data.len() != NONCE_ACCOUNT_LENGTH => None,
            data => match borsh::from_slice::<(u32, Pubkey, Hash)>(data).ok()? {
                (0, ..) => Some(Self::UninitializedNonce),
                (1, authority, durable_nonce) => Some(Self::Nonce { authority, durable_nonce }),
                _ => None,
            },
        }
    }
}

/// Decodes the system program's instructions and accounts.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemDecoder {
    only: Option<Generation>,
}

impl SystemDecoder {
    /// A decoder for both generations.
    pub const fn new() -> Self {
        Self { only: None }
    }

    /// A decoder for one generation.
    pub const fn only(generation: Generation) -> Self {
        Self { only: Some(generation) }
    }

    /// `data` under the tag that [`SystemInstruction`] knows it by. The program ignores trailing
    /// bytes, so a reading that leaves some is second best.
    fn translate(&self, data: &[u8]) -> Option<Vec<u8>> {
        let (tag, arguments) = data.split_first_chunk()?;
        let mut loose = None;
        for generation in [Generation::From0_12, Generation::UpTo0_11] {
            let tag = generation.translate(u32::from_le_bytes(*tag));
            let Some(tag) = tag.filter(|_| self.only.is_none_or(|only| only == generation)) else { continue };
            let translated = [&[tag], arguments].concat();
            let mut rest = translated.as_slice();
            match SystemInstruction::read(&mut rest, &[ANY_ACCOUNT; 3]) {
                Some(_) if rest.is_empty() => return Some(translated),
                Some(_) => loose = loose.or(Some(translated)),
                None => {}
            }
        }
        loose
    }
}

fn is_system(program: &Pubkey) -> bool {
    [PROGRAM_ID, LEGACY_PROGRAM_ID].contains(program)
}

impl InstructionDecoder<'_> for SystemDecoder {
    type InstructionType = SystemInstruction;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<SystemInstruction>> {
        let data = is_system(&instruction.program_id).then(|| self.translate(&instruction.data))??;
        Some(DecodedInstruction::new(instruction, Decode::read(&mut data.as_slice(), &instruction.accounts)?))
    }
}

impl AccountDecoder<'_> for SystemDecoder {
    type AccountType = SystemAccount;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<SystemAccount>> {
        let data = is_system(&account.owner).then(|| SystemAccount::decode(&account.data))??;
        Some(DecodedAccount::new(account, data))
    }
}

impl Describer for SystemDecoder {
    fn program_name(&self) -> &str {
        "system"
    }

    fn program_ids(&self) -> Vec<Pubkey> {
        vec![PROGRAM_ID, LEGACY_PROGRAM_ID]
    }

    fn revision(&self) -> String {
        match self.only {
            None => "1",
            Some(Generation::UpTo0_11) => "1, up to 0.11",
            Some(Generation::From0_12) => "1, from 0.12",
        }
        .to_owned()
    }

    fn describe_instruction(&self, data: &[u8]) -> Option<Description<'_>> {
        Description::of::<SystemInstruction>(&self.translate(data)?)
    }

    fn describe_account(&self, data: &[u8]) -> Option<Description<'_>> {
        Description::of::<SystemAccount>(data)
    }
}
