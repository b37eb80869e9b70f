#![doc = include_str!("../README.md")]

mod compute_budget;
mod instruction;
mod loader;
mod stake;

use archivolt_core::describe::{Describe, Describer, Description};
pub use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_core::{Hash, borsh};

pub use self::compute_budget::{
    COMPUTE_BUDGET_PROGRAM_ID, ComputeBudgetDecoder, ComputeBudgetInstruction, ComputeBudgetInstructionType,
};
pub use self::instruction::{SystemInstruction, SystemInstructionType};
pub use self::loader::{
    LOADER_PROGRAM_ID, LoaderAccount, LoaderDecoder, LoaderInstruction, LoaderInstructionType, LoaderStatus,
};
pub use self::stake::{
    STAKE_PROGRAM_ID, StakeAccount, StakeDecoder, StakeInstruction, StakeInstructionType, StakeRole,
};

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

/// The tag that [`SystemInstruction`] has for one of a generation's.
fn own_tag(generation: Generation, tag: u32) -> Option<u8> {
    use instruction::{ANCHOR, CREATE_WITH_ANCHOR};
    match generation {
        Generation::From0_12 => u8::try_from(tag).ok().filter(|tag| *tag <= 12),
        _ => [0, CREATE_WITH_ANCHOR, 1, ANCHOR, 2, 3, 4, 5, 6, 7, 8].get(tag as usize).copied(),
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
        match generation {
            Generation::UpTo0_6_7 => Self { only: Some(Generation::UpTo0_11) },
            _ => Self { only: Some(generation) },
        }
    }

    /// `data` under the tag that [`SystemInstruction`] knows it by. The program ignores trailing
    /// bytes, so a reading that leaves some is second best.
    fn translate(&self, data: &[u8]) -> Option<Vec<u8>> {
        let (tag, arguments) = data.split_first_chunk()?;
        let mut loose = None;
        for generation in [Generation::From0_12, Generation::UpTo0_11] {
            let tag = own_tag(generation, u32::from_le_bytes(*tag));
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

    fn is_for(&self, program_id: &Pubkey) -> bool {
        is_system(program_id)
    }
}

impl AccountDecoder<'_> for SystemDecoder {
    type AccountType = SystemAccount;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<SystemAccount>> {
        let data = is_system(&account.owner).then(|| SystemAccount::decode(&account.data))??;
        Some(DecodedAccount::new(account, data))
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        is_system(program_id)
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
            Some(Generation::From0_12) => "1, from 0.12",
            Some(_) => "1, up to 0.11",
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
