//! The stake program.

use archivolt_core::Pubkey;
use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;

/// The stake program's id.
pub const STAKE_PROGRAM_ID: Pubkey = Pubkey::from_str_const("StakeProgram1111111111111111111111111111111");
const ID_IN_0_5: Pubkey = Pubkey(*b"StakeProgram11111111111111111111");

archivolt_core::__program_decoder! {
    /// Decodes the stake program's instructions and accounts.
    StakeDecoder: "stake" at [STAKE_PROGRAM_ID, ID_IN_0_5] => StakeInstruction, StakeAccount
}

/// An instruction of the stake program, with its accounts first and then its arguments.
///
/// The accounts are those that the SDK's builders pass. Its comments also list Solana's sysvars,
/// which Arch doesn't have.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
#[rustfmt::skip]
pub enum StakeInstruction {
    /// Makes an account a stake account.
    #[decode(discriminator = 0u32.to_le_bytes())]
    Initialize {
        #[decode(account)] stake: Pubkey,
        staker: Pubkey,
        withdrawer: Pubkey,
    },
    /// Hands one of the two roles to another key.
    #[decode(discriminator = 1u32.to_le_bytes())]
    Authorize {
        #[decode(account)] stake: Pubkey,
        #[decode(account)] authority: Pubkey,
        new_authority: Pubkey,
        #[decode(with = role)] role: StakeRole,
    },
    /// Stakes the account's whole balance on a validator.
    #[decode(discriminator = 2u32.to_le_bytes())]
    DelegateStake {
        #[decode(account)] stake: Pubkey,
        #[decode(account)] vote: Pubkey,
        #[decode(account)] authority: Pubkey,
    },
    /// Moves out lamports that are not staked.
    #[decode(discriminator = 3u32.to_le_bytes())]
    Withdraw {
        #[decode(account)] stake: Pubkey,
        #[decode(account)] destination: Pubkey,
        #[decode(account)] authority: Pubkey,
        lamports: u64,
    },
    /// Begins to end the stake.
    #[decode(discriminator = 4u32.to_le_bytes())]
    Deactivate {
        #[decode(account)] stake: Pubkey,
        #[decode(account)] authority: Pubkey,
    },
}

/// What a key may do with a stake account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
pub enum StakeRole {
    /// Delegate and deactivate.
    #[decode(discriminator = 0u32.to_le_bytes())]
    Staker,
    /// Withdraw.
    #[decode(discriminator = 1u32.to_le_bytes())]
    Withdrawer,
}

/// An account of the stake program.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub enum StakeAccount {
    /// Not yet set up.
    #[decode(discriminator = 0u32.to_le_bytes())]
    Uninitialized,
    /// Set up, and not delegated.
    #[decode(discriminator = 1u32.to_le_bytes())]
    Initialized { staker: Pubkey, withdrawer: Pubkey },
    /// Delegated. While the stake lasts, `deactivation_epoch` is `u64::MAX`.
    #[decode(discriminator = 2u32.to_le_bytes())]
    Stake {
        staker: Pubkey,
        withdrawer: Pubkey,
        vote: Pubkey,
        stake: u64,
        activation_epoch: u64,
        deactivation_epoch: u64,
    },
}

fn role(data: &mut &[u8]) -> Option<StakeRole> {
    StakeRole::read(data, &[])
}
