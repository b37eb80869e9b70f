//! The associated-token program, whose instructions are told apart by their length.

use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;
use archivolt_core::{AccountMeta, Pubkey};

/// An instruction of the associated-token program. `anchor` occurs up to Arch 0.11.
#[derive(Clone, Debug, PartialEq, Eq, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
#[rustfmt::skip]
pub enum AssociatedTokenInstruction {
    /// Creates the token account of `wallet` for `mint`.
    Create {
        #[decode(account)] funder: Pubkey,
        #[decode(account)] account: Pubkey,
        #[decode(account)] wallet: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] system_program: Pubkey,
        #[decode(account)] token_program: Pubkey,
        anchor: Option<Utxo>,
    },
    /// The same, but succeeds if the account exists.
    CreateIdempotent {
        #[decode(account)] funder: Pubkey,
        #[decode(account)] account: Pubkey,
        #[decode(account)] wallet: Pubkey,
        #[decode(account)] mint: Pubkey,
        #[decode(account)] system_program: Pubkey,
        #[decode(account)] token_program: Pubkey,
        anchor: Option<Utxo>,
    },
}

/// A Bitcoin output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Decode, Describe)]
pub struct Utxo {
    /// Its transaction, in the instruction's byte order.
    pub txid: [u8; 32],
    /// Its place among that transaction's outputs.
    pub vout: u32,
}

impl Decode for AssociatedTokenInstruction {
    fn read(data: &mut &[u8], accounts: &[AccountMeta]) -> Option<Self> {
        let [funder, account, wallet, mint, system_program, token_program] =
            accounts.first_chunk()?.each_ref().map(|account| account.pubkey);
        let data = std::mem::take(data);
        match (data.len(), data) {
            (0 | 36, anchor) => Some(Self::Create {
                funder,
                account,
                wallet,
                mint,
                system_program,
                token_program,
                anchor: Utxo::decode(anchor),
            }),
            (1, [1, anchor @ ..]) | (37, [2, anchor @ ..]) => {
                let anchor = Utxo::decode(anchor);
                Some(Self::CreateIdempotent {
                    funder,
                    account,
                    wallet,
                    mint,
                    system_program,
                    token_program,
                    anchor,
                })
            }
            _ => None,
        }
    }
}
