//! Account pipes.

use crate::Pubkey;
use crate::chain::AccountInfo;
use crate::datasource::{AccountUpdate, UpdateType, Updates};
use crate::describe::DataKind;
use crate::pipe::{Batch, Pipe};
use crate::processor::Processor;

/// Which account was read, and when.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AccountMetadata {
    /// The node's tip when it was read. A node serves no older state.
    pub height: u64,
    /// Its key.
    pub pubkey: Pubkey,
}

/// An account whose bytes a decoder has read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodedAccount<T> {
    /// Its balance.
    pub lamports: u64,
    /// The program that may change it.
    pub owner: Pubkey,
    /// Its decoded state.
    pub data: T,
    /// Whether it holds a program.
    pub executable: bool,
}

impl<T> DecodedAccount<T> {
    /// `account` with `data` in place of its bytes.
    pub fn new(account: &AccountInfo, data: T) -> Self {
        Self { lamports: account.lamports, owner: account.owner, data, executable: account.is_executable }
    }
}

/// Reads the accounts of one program.
pub trait AccountDecoder<'a> {
    /// The decoded state.
    type AccountType;

    /// Returns `None` for another program's account, and for bytes that fit no layout.
    fn decode_account(&self, account: &'a AccountInfo) -> Option<DecodedAccount<Self::AccountType>>;

    /// Whether this is its program. A pipe counts that program's accounts that it can't read, and warns of them.
    fn is_for(&self, program_id: &Pubkey) -> bool {
        let _ = program_id;
        false
    }
}

/// What an account processor receives.
pub type AccountProcessorInputType<T> = (AccountMetadata, DecodedAccount<T>, AccountInfo);

/// Hands a processor each account that a decoder can read.
pub type AccountPipe<T> = Pipe<AccountProcessorInputType<T>>;

impl<T> AccountPipe<T> {
    /// A pipe without filters.
    pub fn new(
        decoder: impl for<'a> AccountDecoder<'a, AccountType = T> + Send + 'static,
        processor: impl Processor<InputType = AccountProcessorInputType<T>, OutputType = ()> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::AccountUpdate), processor, move |batch, source, gate| {
            let Batch::Plain(Updates::Accounts(updates)) = batch else { return Vec::new() };
            let decode = |AccountUpdate { pubkey, account, height }: &AccountUpdate| {
                let metadata = AccountMetadata { height: *height, pubkey: *pubkey };
                gate.admits(|filter| filter.filter_account(source, &metadata, account)).then_some(())?;
                let (decoded, owner) = (decoder.decode_account(account), &account.owner);
                gate.undecoded.note(DataKind::Account, owner, decoder.is_for(owner), decoded.is_some());
                Some((metadata, decoded?, account.clone()))
            };
            updates.iter().filter_map(decode).collect()
        })
    }
}
