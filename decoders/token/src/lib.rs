#![doc = include_str!("../README.md")]

mod account;
mod associated;
mod instruction;
mod metadata;

use archivolt_core::describe::{Describer, Description};
use archivolt_core::prelude::*;

pub use self::account::{AccountState, Mint, Multisig, TokenAccount, TokenProgramAccount};
pub use self::associated::{AssociatedTokenInstruction, AssociatedTokenInstructionType, Utxo};
pub use self::instruction::{AuthorityType, TokenInstruction, TokenInstructionType, Transfer};
pub use self::metadata::{MetadataAccount, MetadataInstruction, MetadataInstructionType};

/// The token program's id.
pub const TOKEN_PROGRAM_ID: Pubkey = Pubkey::from_str_const("TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk");
/// The token program's id on 0.5 networks.
pub const LEGACY_TOKEN_PROGRAM_ID: Pubkey = Pubkey(*b"AplToken111111111111111111111111");
/// The associated-token program's id.
pub const ASSOCIATED_TOKEN_PROGRAM_ID: Pubkey =
    Pubkey::from_str_const("ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3");
/// The associated-token program's id on 0.5 networks.
pub const LEGACY_ASSOCIATED_TOKEN_PROGRAM_ID: Pubkey = Pubkey(*b"AssociatedTokenAccount1111111111");
/// The token-metadata program's id.
pub const METADATA_PROGRAM_ID: Pubkey = Pubkey::from_str_const("MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk");

macro_rules! decoder {
    ($(#[$doc:meta])* $decoder:ident: $name:literal at $ids:expr => $instruction:ty $(, $account:ty)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $decoder;

        impl InstructionDecoder<'_> for $decoder {
            type InstructionType = $instruction;

            fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<$instruction>> {
                $ids.into_iter().find_map(|id| BorshDecoder::new(id).decode_instruction(instruction))
            }
        }

        $(impl AccountDecoder<'_> for $decoder {
            type AccountType = $account;

            fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<$account>> {
                self.program_ids().into_iter().find_map(|id| BorshDecoder::new(id).decode_account(account))
            }
        })?

        impl Describer for $decoder {
            fn program_name(&self) -> &str {
                $name
            }

            fn program_ids(&self) -> Vec<Pubkey> {
                $ids.to_vec()
            }

            fn revision(&self) -> String {
                "1".to_owned()
            }

            fn describe_instruction(&self, data: &[u8]) -> Option<Description<'_>> {
                Description::of::<$instruction>(data)
            }

            $(fn describe_account(&self, data: &[u8]) -> Option<Description<'_>> {
                Description::of::<$account>(data)
            })?
        }
    };
}

decoder! {
    /// Decodes the token program's instructions and accounts.
    TokenDecoder: "token" at [TOKEN_PROGRAM_ID, LEGACY_TOKEN_PROGRAM_ID] => TokenInstruction, TokenProgramAccount
}

decoder! {
    /// Decodes the associated-token program's instructions. The accounts that it creates belong to
    /// the token program.
    AssociatedTokenDecoder: "associated_token" at [ASSOCIATED_TOKEN_PROGRAM_ID, LEGACY_ASSOCIATED_TOKEN_PROGRAM_ID]
        => AssociatedTokenInstruction
}

decoder! {
    /// Decodes the token-metadata program's instructions and accounts.
    MetadataDecoder: "token_metadata" at [METADATA_PROGRAM_ID] => MetadataInstruction, MetadataAccount
}
