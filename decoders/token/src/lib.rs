#![doc = include_str!("../README.md")]

mod account;
mod associated;
mod instruction;
mod metadata;
mod metadata_decoder;

use archivolt_core::Pubkey;

pub use self::account::{AccountState, Mint, Multisig, TokenAccount, TokenProgramAccount};
pub use self::associated::{AssociatedTokenInstruction, AssociatedTokenInstructionType, Utxo};
pub use self::instruction::{AuthorityType, TokenInstruction, TokenInstructionType, Transfer};
pub use self::metadata::{MetadataAccount, MetadataInstruction, MetadataInstructionType};
pub use self::metadata_decoder::{MetadataDecoder, MetadataDecoderFor};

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
/// The token-metadata program's id on 0.5 networks.
pub const LEGACY_METADATA_PROGRAM_ID: Pubkey = Pubkey(*b"ArchTokenMetadata111111111111111");

archivolt_core::__program_decoder! {
    /// Decodes the token program's instructions and accounts.
    TokenDecoder: "token" at [TOKEN_PROGRAM_ID, LEGACY_TOKEN_PROGRAM_ID] => TokenInstruction, TokenProgramAccount
}

archivolt_core::__program_decoder! {
    /// Decodes the associated-token program's instructions. The accounts that it creates belong to
    /// the token program.
    AssociatedTokenDecoder: "associated_token" at [ASSOCIATED_TOKEN_PROGRAM_ID, LEGACY_ASSOCIATED_TOKEN_PROGRAM_ID]
        => AssociatedTokenInstruction
}
