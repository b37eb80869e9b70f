use archivolt_core::Pubkey;
use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;

/// The places in the enum of the two instructions that 0.12 dropped. The others are at their tags.
pub(crate) const CREATE_WITH_ANCHOR: u8 = 13;
pub(crate) const ANCHOR: u8 = 14;

/// An instruction of the system program, with its accounts first and then its arguments.
///
/// Read it with [`SystemDecoder`](crate::SystemDecoder), which knows each generation's tags.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
#[rustfmt::skip]
pub enum SystemInstruction {
    /// `funder` pays for a new account.
    CreateAccount {
        #[decode(account)] funder: Pubkey,
        #[decode(account)] account: Pubkey,
        lamports: u64,
        space: u64,
        owner: Pubkey,
    },
    /// Hands an account to a program.
    Assign {
        #[decode(account)] account: Pubkey,
        owner: Pubkey,
    },
    /// Signs an input of the pending Bitcoin transaction.
    SignInput {
        #[decode(account)] signer: Pubkey,
        index: u32,
    },
    /// Moves lamports.
    Transfer {
        #[decode(account)] source: Pubkey,
        #[decode(account)] destination: Pubkey,
        lamports: u64,
    },
    /// Gives an account room for data.
    Allocate {
        #[decode(account)] account: Pubkey,
        space: u64,
    },
    /// Creates an account at an address derived from `base` and `seed`.
    CreateAccountWithSeed {
        #[decode(account)] funder: Pubkey,
        #[decode(account)] account: Pubkey,
        #[decode(account)] base_account: Option<Pubkey>,
        base: Pubkey,
        #[decode(with = seed)] seed: String,
        lamports: u64,
        space: u64,
        owner: Pubkey,
    },
    /// Allocates and assigns a derived account.
    AllocateWithSeed {
        #[decode(account)] account: Pubkey,
        #[decode(account)] base_account: Option<Pubkey>,
        base: Pubkey,
        #[decode(with = seed)] seed: String,
        space: u64,
        owner: Pubkey,
    },
    /// Hands a derived account to a program.
    AssignWithSeed {
        #[decode(account)] account: Pubkey,
        #[decode(account)] base_account: Option<Pubkey>,
        base: Pubkey,
        #[decode(with = seed)] seed: String,
        owner: Pubkey,
    },
    /// Moves lamports from a derived account.
    TransferWithSeed {
        #[decode(account)] source: Pubkey,
        #[decode(account)] base_account: Pubkey,
        #[decode(account)] destination: Pubkey,
        lamports: u64,
        #[decode(with = seed)] from_seed: String,
        from_owner: Pubkey,
    },
    /// Uses up a stored nonce. From 0.12.
    AdvanceNonceAccount {
        #[decode(account)] nonce: Pubkey,
        #[decode(account)] authority: Option<Pubkey>,
    },
    /// Moves lamports out of a nonce account. From 0.12.
    WithdrawNonceAccount {
        #[decode(account)] nonce: Pubkey,
        #[decode(account)] destination: Pubkey,
        #[decode(account)] authority: Option<Pubkey>,
        lamports: u64,
    },
    /// Makes an account a nonce account. From 0.12.
    InitializeNonceAccount {
        #[decode(account)] nonce: Pubkey,
        authority: Pubkey,
    },
    /// Changes a nonce account's authority. From 0.12.
    AuthorizeNonceAccount {
        #[decode(account)] nonce: Pubkey,
        #[decode(account)] authority: Option<Pubkey>,
        new_authority: Pubkey,
    },
    /// Creates an account tied to a Bitcoin output. Up to 0.11.
    CreateAccountWithAnchor {
        #[decode(account)] funder: Pubkey,
        #[decode(account)] account: Pubkey,
        lamports: u64,
        space: u64,
        owner: Pubkey,
        txid: [u8; 32],
        vout: u32,
    },
    /// Ties an account to a Bitcoin output. Up to 0.11.
    Anchor {
        #[decode(account)] account: Pubkey,
        txid: [u8; 32],
        vout: u32,
    },
}

fn seed(data: &mut &[u8]) -> Option<String> {
    String::from_utf8(long_bytes(data)?).ok()
}

/// These programs use bincode, whose lengths have eight bytes where Borsh's have four.
pub(crate) fn long_bytes(data: &mut &[u8]) -> Option<Vec<u8>> {
    let (length, rest) = data.split_first_chunk()?;
    let (bytes, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    *data = rest;
    Some(bytes.to_vec())
}
