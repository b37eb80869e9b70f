//! Decoders for Borsh data behind a discriminator, without writing one.
//!
//! ```
//! use archivolt_core::prelude::*;
//!
//! #[derive(Debug, PartialEq, Decode)]
//! enum Vault {
//!     #[decode(discriminator = [0xd0, 0x01])]
//!     Deposit {
//!         #[decode(account)]
//!         owner: Pubkey,
//!         amount: u16,
//!     },
//! }
//!
//! let (program_id, owner) = (Pubkey([1; 32]), Pubkey([2; 32]));
//! let accounts = vec![AccountMeta::new(owner, true)];
//! let instruction = Instruction { program_id, accounts, data: vec![0xd0, 0x01, 5, 0] };
//! let decoded = BorshDecoder::<Vault>::new(program_id).decode_instruction(&instruction).unwrap();
//! assert_eq!(decoded.data, Vault::Deposit { owner, amount: 5 });
//! ```

use std::marker::PhantomData;

pub use archivolt_macros::Decode;

use crate::account::{AccountDecoder, DecodedAccount};
use crate::chain::AccountInfo;
use crate::describe::DataKind;
use crate::event::EventDecoder;
use crate::instruction::{DecodedInstruction, InstructionDecoder};
use crate::{AccountMeta, Instruction, Pubkey};

/// An instruction, account or event that can be read from its bytes. Derive it.
pub trait Decode: Sized {
    /// Reads a value from the front of `data` and leaves the rest there. An instruction takes its
    /// named accounts from `accounts`. Returns `None` if either doesn't fit.
    fn read(data: &mut &[u8], accounts: &[AccountMeta]) -> Option<Self>;

    /// Reads a value that names no accounts. Trailing bytes are ignored, as programs ignore them.
    fn decode(mut data: &[u8]) -> Option<Self> {
        Self::read(&mut data, &[])
    }
}

/// An instruction as a typed value, such as those of `include_idl!`. Its Borsh form is its data.
pub trait TypedInstruction: borsh::BorshSerialize {
    /// Its program.
    fn program_id(&self) -> Pubkey;

    /// Its name, in snake_case.
    fn name(&self) -> &'static str;

    /// Its accounts, in order. The program's own id stands for an optional one that is left out.
    fn account_keys(&self) -> Vec<Pubkey>;
}

/// One kind of call or event of one program, as a type of its own. `include_idl!` makes them, and a handler takes one.
pub trait TypedEntry: Sized {
    /// Its program.
    const PROGRAM_ID: Pubkey;
    /// Whether it is an instruction or an event.
    const KIND: DataKind;
    /// Any text that changes when the same bytes would be read differently.
    const REVISION: &str;

    /// Whether this data starts as one of its kind does.
    fn is_it(data: &[u8]) -> bool;

    /// Reads such data, with a call's accounts. `is_cut` says that the node has kept only its start.
    fn read_entry(data: &[u8], accounts: &[AccountMeta], is_cut: bool) -> Option<Self>;
}

/// A type that a `#[decode(account)]` field may have.
pub trait AccountField: Sized {
    /// Whether it takes all the accounts that remain.
    const REPEATS: bool = false;

    /// Takes its share from the front of `accounts`.
    fn take(accounts: &mut &[AccountMeta]) -> Option<Self>;
}

impl AccountField for Pubkey {
    fn take(accounts: &mut &[AccountMeta]) -> Option<Self> {
        accounts.split_off_first().map(|account| account.pubkey)
    }
}

impl AccountField for Option<Pubkey> {
    fn take(accounts: &mut &[AccountMeta]) -> Option<Self> {
        Some(Pubkey::take(accounts))
    }
}

impl AccountField for Vec<Pubkey> {
    const REPEATS: bool = true;

    fn take(accounts: &mut &[AccountMeta]) -> Option<Self> {
        Some(std::mem::take(accounts).iter().map(|account| account.pubkey).collect())
    }
}

/// Decodes one program's instructions, accounts or events as `T`.
#[derive(Clone, Copy, Debug)]
pub struct BorshDecoder<T> {
    program_id: Pubkey,
    output: PhantomData<fn() -> T>,
}

impl<T> BorshDecoder<T> {
    /// A decoder for the program with this id.
    pub const fn new(program_id: Pubkey) -> Self {
        Self { program_id, output: PhantomData }
    }
}

impl<T: Decode> InstructionDecoder<'_> for BorshDecoder<T> {
    type InstructionType = T;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<T>> {
        if instruction.program_id != self.program_id {
            return None;
        }
        let data = T::read(&mut instruction.data.as_slice(), &instruction.accounts)?;
        Some(DecodedInstruction::new(instruction, data))
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id
    }
}

impl<T: Decode> AccountDecoder<'_> for BorshDecoder<T> {
    type AccountType = T;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<T>> {
        if account.owner != self.program_id {
            return None;
        }
        Some(DecodedAccount::new(account, T::decode(&account.data)?))
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id
    }
}

impl<T: Decode> EventDecoder for BorshDecoder<T> {
    type EventType = T;

    fn decode_event(&self, program_id: &Pubkey, data: &[u8]) -> Option<T> {
        (*program_id == self.program_id).then(|| T::decode(data))?
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id
    }
}

/// Declares a decoder for one of Arch's own programs. This is not public API.
#[doc(hidden)]
#[macro_export]
macro_rules! __program_decoder {
    ($(#[$doc:meta])* $decoder:ident: $name:literal at $ids:expr => $instruction:ty $(, $account:ty)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $decoder;

        const _: () = {
            use $crate::describe::{Describer, Description};
            use $crate::prelude::*;

            impl InstructionDecoder<'_> for $decoder {
                type InstructionType = $instruction;

                fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<$instruction>> {
                    $ids.into_iter().find_map(|id| BorshDecoder::new(id).decode_instruction(instruction))
                }

                fn is_for(&self, program_id: &Pubkey) -> bool {
                    $ids.contains(program_id)
                }
            }

            $(impl AccountDecoder<'_> for $decoder {
                type AccountType = $account;

                fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<$account>> {
                    self.program_ids().into_iter().find_map(|id| BorshDecoder::new(id).decode_account(account))
                }

                fn is_for(&self, program_id: &Pubkey) -> bool {
                    InstructionDecoder::is_for(self, program_id)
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
    };
}
