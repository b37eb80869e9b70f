//! The token program's accounts, which are told apart by their length.

use archivolt_core::borsh::BorshDeserialize;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;
use archivolt_core::{AccountMeta, Pubkey};

use crate::instruction::nested;

/// An account of the token program.
#[derive(Clone, Debug, PartialEq, Eq, Describe)]
#[non_exhaustive]
pub enum TokenProgramAccount {
    /// A kind of token.
    Mint(Mint),
    /// A holding of one kind of token.
    Account(TokenAccount),
    /// An authority that several keys share.
    Multisig(Multisig),
}

/// A kind of token.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
pub struct Mint {
    /// Who may mint. Without one the supply can't grow.
    #[decode(with = padded_option)]
    pub mint_authority: Option<Pubkey>,
    /// How many tokens exist, in the smallest unit.
    pub supply: u64,
    /// How many digits follow the point.
    pub decimals: u8,
    /// Whether it has been set up.
    pub is_initialized: bool,
    /// Who may freeze its accounts.
    #[decode(with = padded_option)]
    pub freeze_authority: Option<Pubkey>,
}

/// A holding of one kind of token.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
pub struct TokenAccount {
    /// The kind of token.
    pub mint: Pubkey,
    /// Whose it is.
    pub owner: Pubkey,
    /// The balance, in the smallest unit.
    pub amount: u64,
    /// Who else may spend from it.
    #[decode(with = padded_option)]
    pub delegate: Option<Pubkey>,
    /// Whether it can be used.
    #[decode(with = nested)]
    pub state: AccountState,
    /// For wrapped lamports, the reserve that pays its rent.
    #[decode(with = padded_option)]
    pub is_native: Option<u64>,
    /// How much the delegate may still spend.
    pub delegated_amount: u64,
    /// Who may close it, if not the owner.
    #[decode(with = padded_option)]
    pub close_authority: Option<Pubkey>,
}

/// Whether a token account can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
pub enum AccountState {
    /// Not yet set up.
    Uninitialized,
    /// In use.
    Initialized,
    /// Frozen by the mint's freeze authority.
    Frozen,
}

/// An authority that several keys share.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
pub struct Multisig {
    /// How many must sign.
    pub m: u8,
    /// How many of `signers` are in use.
    pub n: u8,
    /// Whether it has been set up.
    pub is_initialized: bool,
    /// The keys, then zeros.
    pub signers: [Pubkey; 11],
}

impl Decode for TokenProgramAccount {
    fn read(data: &mut &[u8], _: &[AccountMeta]) -> Option<Self> {
        match data.len() {
            82 => nested(data).map(Self::Mint),
            165 => nested(data).map(Self::Account),
            355 => nested(data).map(Self::Multisig),
            _ => None,
        }
    }
}

/// An option of fixed size: a tag of four bytes, and room for the value either way.
fn padded_option<T: BorshDeserialize>(data: &mut &[u8]) -> Option<Option<T>> {
    match BorshDeserialize::deserialize(data).ok()? {
        (0u32, _) => Some(None),
        (1, value) => Some(Some(value)),
        _ => None,
    }
}
