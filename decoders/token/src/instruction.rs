//! The token program's instructions. A variant's place in the enum is its tag.

use archivolt_core::Pubkey;
use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;

/// An instruction of the token program, with its accounts first and then its arguments.
///
/// `signers` is empty unless the authority is a multisig.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
#[rustfmt::skip]
pub enum TokenInstruction {
    /// Sets up a mint.
    InitializeMint {
        #[decode(account)] mint: Pubkey,
        decimals: u8,
        mint_authority: Pubkey,
        freeze_authority: Option<Pubkey>,
    },
    /// Sets up a token account.
    InitializeAccount {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] owner: Pubkey,
    },
    /// Sets up a multisig that needs `m` of `signers`.
    InitializeMultisig {
        #[decode(account)] multisig: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        m: u8,
    },
    /// Moves tokens.
    Transfer {
        #[decode(account)] source: Pubkey,
        #[decode(account)] destination: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
    },
    /// Lets a delegate spend up to `amount`.
    Approve {
        #[decode(account)] source: Pubkey,
        #[decode(account)] delegate: Pubkey,
        #[decode(account)] owner: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
    },
    /// Ends a delegation.
    Revoke {
        #[decode(account)] source: Pubkey,
        #[decode(account)] owner: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
    },
    /// Changes or removes an authority of a mint or an account.
    SetAuthority {
        #[decode(account)] account: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        #[decode(with = nested)] authority_type: AuthorityType,
        new_authority: Option<Pubkey>,
    },
    /// Creates tokens.
    MintTo {
        #[decode(account)] mint: Pubkey,
        #[decode(account)] account: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
    },
    /// Destroys tokens.
    Burn {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
    },
    /// Closes an account, and sends its lamports to `destination`.
    CloseAccount {
        #[decode(account)] account: Pubkey,
        #[decode(account)] destination: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
    },
    /// Freezes an account.
    FreezeAccount {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
    },
    /// Thaws a frozen account.
    ThawAccount {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
    },
    /// `Transfer`, with the mint and its decimals checked.
    TransferChecked {
        #[decode(account)] source: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] destination: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
        decimals: u8,
    },
    /// `Approve`, with the mint and its decimals checked.
    ApproveChecked {
        #[decode(account)] source: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] delegate: Pubkey,
        #[decode(account)] owner: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
        decimals: u8,
    },
    /// `MintTo`, with the decimals checked.
    MintToChecked {
        #[decode(account)] mint: Pubkey,
        #[decode(account)] account: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
        decimals: u8,
    },
    /// `Burn`, with the decimals checked.
    BurnChecked {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(account)] signers: Vec<Pubkey>,
        amount: u64,
        decimals: u8,
    },
    /// `InitializeAccount`, with the owner as an argument.
    InitializeAccount2 {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        owner: Pubkey,
    },
    /// Sets a native account's amount from its lamports.
    SyncNative {
        #[decode(account)] account: Pubkey,
    },
    /// The same as `InitializeAccount2`.
    InitializeAccount3 {
        #[decode(account)] account: Pubkey,
        #[decode(account)] mint: Pubkey,
        owner: Pubkey,
    },
    /// The same as `InitializeMint`.
    InitializeMint2 {
        #[decode(account)] mint: Pubkey,
        decimals: u8,
        mint_authority: Pubkey,
        freeze_authority: Option<Pubkey>,
    },
    /// Returns the size of an account for a mint.
    GetAccountDataSize {
        #[decode(account)] mint: Pubkey,
    },
    /// Does nothing, for callers that expect it to exist.
    InitializeImmutableOwner {
        #[decode(account)] account: Pubkey,
    },
    /// Returns an amount as a decimal string.
    AmountToUiAmount {
        #[decode(account)] mint: Pubkey,
        amount: u64,
    },
    /// Returns the amount that a decimal string stands for.
    UiAmountToAmount {
        #[decode(account)] mint: Pubkey,
        #[decode(with = rest_as_text)] ui_amount: String,
    },
    /// Signs an input of the pending Bitcoin transaction. Only 0.5 networks give its `txid`.
    Anchor {
        #[decode(account)] account: Pubkey,
        #[decode(account)] authority: Pubkey,
        #[decode(with = legacy_txid)] txid: Option<[u8; 32]>,
        input_index: u32,
        input_signer: Pubkey,
    },
}

/// Which authority `SetAuthority` changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
pub enum AuthorityType {
    /// Who may mint.
    MintTokens,
    /// Who may freeze a mint's accounts.
    FreezeAccount,
    /// Who owns an account.
    AccountOwner,
    /// Who may close an account.
    CloseAccount,
}

/// What the two transfer instructions have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// The token account that pays.
    pub source: Pubkey,
    /// The token account that receives.
    pub destination: Pubkey,
    /// The source's owner or delegate.
    pub authority: Pubkey,
    /// The mint, which only `TransferChecked` names.
    pub mint: Option<Pubkey>,
    /// In the token's smallest unit.
    pub amount: u64,
}

impl TokenInstruction {
    /// The transfer that this is, checked or not.
    pub fn transfer(&self) -> Option<Transfer> {
        match *self {
            Self::Transfer { source, destination, authority, amount, .. } => {
                Some(Transfer { source, destination, authority, mint: None, amount })
            }
            Self::TransferChecked { source, mint, destination, authority, amount, .. } => {
                Some(Transfer { source, destination, authority, mint: Some(mint), amount })
            }
            _ => None,
        }
    }
}

pub(crate) fn nested<T: Decode>(data: &mut &[u8]) -> Option<T> {
    T::read(data, &[])
}

fn rest_as_text(data: &mut &[u8]) -> Option<String> {
    String::from_utf8(std::mem::take(data).to_vec()).ok()
}

fn legacy_txid(data: &mut &[u8]) -> Option<Option<[u8; 32]>> {
    const WITH_TXID: usize = 32 + 4 + 32;
    Some(if data.len() == WITH_TXID { data.split_off(..32)?.try_into().ok() } else { None })
}
