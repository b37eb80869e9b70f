//! The token-metadata program.

use archivolt_core::borsh::BorshDeserialize;
use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;
use archivolt_core::{AccountMeta, Pubkey};

/// The program gives each kind of account the room for its longest content.
const METADATA_LENGTH: usize = 1_378;
const ATTRIBUTES_LENGTH: usize = 10_021;
/// The tag that we give the instruction that 0.12 dropped. No network uses it.
pub(crate) const CREATE_WITH_ANCHOR: u8 = 0xfe;

/// An instruction of the token-metadata program, with its accounts first and then its arguments.
///
/// Read it with [`MetadataDecoder`](crate::MetadataDecoder), which knows each generation's tags.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
#[rustfmt::skip]
pub enum MetadataInstruction {
    /// Gives a mint a name, a symbol, an image and a description.
    CreateMetadata {
        #[decode(account)] payer: Pubkey,
        #[decode(account)] system_program: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] metadata: Pubkey,
        #[decode(account)] mint_authority: Pubkey,
        name: String,
        symbol: String,
        image: String,
        description: String,
        immutable: bool,
    },
    /// Changes those that are given.
    UpdateMetadata {
        #[decode(account)] metadata: Pubkey,
        #[decode(account)] update_authority: Pubkey,
        name: Option<String>,
        symbol: Option<String>,
        image: Option<String>,
        description: Option<String>,
    },
    /// Gives a mint pairs of keys and values.
    CreateAttributes {
        #[decode(account)] payer: Pubkey,
        #[decode(account)] system_program: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] attributes: Pubkey,
        #[decode(account)] update_authority: Pubkey,
        #[decode(account)] metadata: Pubkey,
        data: Vec<(String, String)>,
    },
    /// Replaces all the pairs.
    ReplaceAttributes {
        #[decode(account)] attributes: Pubkey,
        #[decode(account)] update_authority: Pubkey,
        #[decode(account)] metadata: Pubkey,
        data: Vec<(String, String)>,
    },
    /// Hands over the right to update.
    TransferAuthority {
        #[decode(account)] metadata: Pubkey,
        #[decode(account)] update_authority: Pubkey,
        new_authority: Pubkey,
    },
    /// Gives up the right to update.
    MakeImmutable {
        #[decode(account)] metadata: Pubkey,
        #[decode(account)] update_authority: Pubkey,
    },
    /// Signs an input of the pending Bitcoin transaction.
    Anchor {
        #[decode(account)] metadata: Pubkey,
        #[decode(account)] update_authority: Pubkey,
        input_index: u32,
        input_signer: Pubkey,
    },
    /// Like `CreateMetadata`, and ties the account to a Bitcoin output. From 0.6.8 to 0.11.
    #[decode(discriminator = [CREATE_WITH_ANCHOR])]
    CreateMetadataWithAnchor {
        #[decode(account)] payer: Pubkey,
        #[decode(account)] system_program: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] metadata: Pubkey,
        #[decode(account)] mint_authority: Pubkey,
        name: String,
        symbol: String,
        image: String,
        description: String,
        immutable: bool,
        txid: [u8; 32],
        vout: u32,
    },
}

/// An account of the token-metadata program.
#[derive(Clone, Debug, PartialEq, Eq, Describe)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub enum MetadataAccount {
    /// What a token is called. Without an `update_authority` it can't change.
    Metadata {
        is_initialized: bool,
        mint: Pubkey,
        name: String,
        symbol: String,
        image: String,
        description: String,
        update_authority: Option<Pubkey>,
    },
    /// A token's pairs of keys and values.
    Attributes { is_initialized: bool, mint: Pubkey, data: Vec<(String, String)> },
}

impl Decode for MetadataAccount {
    fn read(bytes: &mut &[u8], _: &[AccountMeta]) -> Option<Self> {
        match bytes.len() {
            METADATA_LENGTH => {
                let (is_initialized, mint, name, symbol, image, description, update_authority) =
                    BorshDeserialize::deserialize(bytes).ok()?;
                Some(Self::Metadata {
                    is_initialized,
                    mint,
                    name,
                    symbol,
                    image,
                    description,
                    update_authority,
                })
            }
            ATTRIBUTES_LENGTH => {
                let (is_initialized, mint, data) = BorshDeserialize::deserialize(bytes).ok()?;
                Some(Self::Attributes { is_initialized, mint, data })
            }
            _ => None,
        }
    }
}
