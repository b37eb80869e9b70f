//! Tells the token-metadata program's two numberings apart.
//!
//! From 0.6.8 to 0.11 it had `CreateMetadataWithAnchor` at tag 1, so all later tags were one higher.
//! The program refuses trailing bytes, and so most data fits only one numbering.

use archivolt_core::describe::{Describe, Describer, Description};
use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;

use crate::metadata::CREATE_WITH_ANCHOR;
use crate::{LEGACY_METADATA_PROGRAM_ID, METADATA_PROGRAM_ID, MetadataAccount, MetadataInstruction};

const IDS: [Pubkey; 2] = [METADATA_PROGRAM_ID, LEGACY_METADATA_PROGRAM_ID];
const SYSTEM_PROGRAM: Pubkey = Pubkey([0; 32]);
/// Stand-ins for an instruction's accounts. None is the system program.
const ANY_ACCOUNTS: &[AccountMeta] =
    &[const { AccountMeta { pubkey: METADATA_PROGRAM_ID, is_signer: false, is_writable: false } }; 6];

/// Decodes the token-metadata program's instructions and accounts, of every generation.
#[derive(Clone, Copy, Debug, Default)]
pub struct MetadataDecoder;

/// A [`MetadataDecoder`] for one generation.
#[derive(Clone, Copy, Debug)]
pub struct MetadataDecoderFor(Generation);

impl MetadataDecoder {
    /// A decoder for one generation.
    pub const fn only(generation: Generation) -> MetadataDecoderFor {
        MetadataDecoderFor(generation)
    }

    fn generation(self) -> Option<Generation> {
        None
    }
}

impl MetadataDecoderFor {
    fn generation(self) -> Option<Generation> {
        Some(self.0)
    }
}

fn read(only: Option<Generation>, data: &[u8], accounts: &[AccountMeta]) -> Option<MetadataInstruction> {
    let (&tag, arguments) = data.split_first()?;
    let read_as = |own_tag: u8| {
        let retagged = [&[own_tag], arguments].concat();
        let mut rest = retagged.as_slice();
        MetadataInstruction::read(&mut rest, accounts).filter(|_| rest.is_empty())
    };
    let current = if tag <= 6 { read_as(tag) } else { None };
    let shifted = match tag {
        0 => read_as(0),
        1 => read_as(CREATE_WITH_ANCHOR),
        2..=7 => read_as(tag - 1),
        _ => None,
    };
    match only {
        Some(Generation::UpTo0_11) => shifted,
        Some(_) => current,
        None if shifted.as_ref().is_some_and(outweighs_current) => shifted,
        None => current.or(shifted),
    }
}

/// Whether a reading by the shifted tags is the right one, though the current tags fit too.
fn outweighs_current(shifted: &MetadataInstruction) -> bool {
    use MetadataInstruction::{CreateAttributes, CreateMetadataWithAnchor, ReplaceAttributes};
    match shifted {
        // The current instruction at their tags has a signer in that place, and a program can't sign.
        CreateMetadataWithAnchor { system_program, .. } | CreateAttributes { system_program, .. } => {
            *system_program == SYSTEM_PROGRAM
        }
        // Any 32 bytes are a key, but no real key is also a list of pairs.
        ReplaceAttributes { .. } => true,
        _ => false,
    }
}

macro_rules! implement {
    ($($decoder:ty),+) => {$(
        impl InstructionDecoder<'_> for $decoder {
            type InstructionType = MetadataInstruction;

            fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<MetadataInstruction>> {
                let Instruction { program_id, accounts, data } = instruction;
                let data = IDS.contains(program_id).then(|| read(self.generation(), data, accounts))??;
                Some(DecodedInstruction::new(instruction, data))
            }

            fn is_for(&self, program_id: &Pubkey) -> bool {
                IDS.contains(program_id)
            }
        }

        impl AccountDecoder<'_> for $decoder {
            type AccountType = MetadataAccount;

            fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<MetadataAccount>> {
                IDS.into_iter().find_map(|id| BorshDecoder::new(id).decode_account(account))
            }

            fn is_for(&self, program_id: &Pubkey) -> bool {
                IDS.contains(program_id)
            }
        }

        impl Describer for $decoder {
            fn program_name(&self) -> &str {
                "token_metadata"
            }

            fn program_ids(&self) -> Vec<Pubkey> {
                IDS.to_vec()
            }

            fn revision(&self) -> String {
                self.generation().map_or("2".to_owned(), |generation| format!("2, for {generation}"))
            }

            fn describe_instruction(&self, data: &[u8]) -> Option<Description<'_>> {
                Some(read(self.generation(), data, ANY_ACCOUNTS)?.describe())
            }

            fn describe_call(&self, data: &[u8], accounts: &[AccountMeta]) -> Option<Description<'_>> {
                match read(self.generation(), data, accounts) {
                    Some(instruction) => Some(instruction.describe()),
                    // A call that failed may lack some of its accounts.
                    None => self.describe_instruction(data),
                }
            }

            fn describe_account(&self, data: &[u8]) -> Option<Description<'_>> {
                Description::of::<MetadataAccount>(data)
            }
        }
    )+};
}

implement!(MetadataDecoder, MetadataDecoderFor);
