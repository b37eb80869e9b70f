//! The column `transactions.rest`, format 1: what a transaction's other columns and its `instructions` lack.
//!
//! It is a byte for the format, and then Borsh. A key that a call names is in that call's row, so here it is only an index.

use std::sync::Arc;

use archivolt_core::chain::{
    ArchMessage, InnerInstruction, MessageHeader, ProcessedTransaction, RollbackStatus, SanitizedInstruction,
};
use archivolt_core::prelude::*;
use archivolt_format::{Transaction, pack, unpack};
use borsh::{BorshDeserialize, BorshSerialize};

const FORMAT: u8 = 1;

#[derive(BorshSerialize, BorshDeserialize)]
pub(super) struct Rest {
    standing: Standing,
    body: Body,
}

#[derive(BorshSerialize, BorshDeserialize)]
enum Standing {
    Stands,
    RolledBack(String),
    Finalized,
}

#[derive(BorshSerialize, BorshDeserialize)]
enum Body {
    Lacking(Lacking),
    /// All of it, packed, where the rows differ from it: they can't hold a NUL, or calls that have no instruction above them.
    Whole(Vec<u8>),
}

#[derive(BorshSerialize, BorshDeserialize)]
struct Lacking {
    version: u32,
    signatures: Vec<[u8; 64]>,
    header: [u8; 3],
    recent_hash: [u8; 32],
    key_count: u16,
    /// In order, those that are neither the fee payer nor named by a call.
    other_keys: Vec<[u8; 32]>,
    inner_list_count: u16,
    /// For each call in order: whether it is an inner one and then its stack height, its program, and its accounts.
    indexes: Vec<u8>,
}

/// A row of `instructions`. A key whose index is out of range is `None`.
pub(super) struct StoredCall {
    pub(super) program: Option<Pubkey>,
    pub(super) accounts: Vec<Option<Pubkey>>,
    pub(super) data: Vec<u8>,
}

impl Rest {
    pub(super) fn of(transaction: &Arc<TransactionMetadata>) -> IndexerResult<Self> {
        let body = match Lacking::of(transaction) {
            Some(lacking) => Body::Lacking(lacking),
            None => Body::Whole(pack(&Transaction::from(transaction.to_update())).map_err(Error::Custom)?),
        };
        Ok(Self { standing: Standing::of(&transaction.rollback_status), body })
    }

    pub(super) fn read(bytes: &[u8]) -> IndexerResult<Self> {
        match bytes.split_first() {
            Some((&FORMAT, bytes)) => borsh::from_slice(bytes).map_err(|_| damaged()),
            _ => Err(damaged()),
        }
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) -> IndexerResult<()> {
        bytes.clear();
        (FORMAT, self).serialize(bytes).map_err(Error::other)
    }

    pub(super) fn is_rolled_back(&self) -> bool {
        matches!(self.standing, Standing::RolledBack(_))
    }

    pub(super) fn set_status(&mut self, status: &RollbackStatus) {
        self.standing = Standing::of(status);
    }

    /// Completes a transaction that has its status, its logs and its Bitcoin txid.
    pub(super) fn complete(
        self,
        transaction: &mut ProcessedTransaction,
        fee_payer: Option<Pubkey>,
        calls: Vec<StoredCall>,
    ) -> IndexerResult<()> {
        match self.body {
            Body::Lacking(lacking) => lacking.complete(transaction, fee_payer, calls).ok_or_else(damaged)?,
            Body::Whole(bytes) => {
                *transaction =
                    unpack::<Transaction>(&bytes).map_err(Error::Custom)?.into_update(0).transaction
            }
        }
        transaction.rollback_status = match self.standing {
            Standing::Stands => RollbackStatus::NotRolledback,
            Standing::RolledBack(reason) => RollbackStatus::Rolledback(reason),
            Standing::Finalized => RollbackStatus::Finalized,
        };
        Ok(())
    }
}

impl Standing {
    fn of(status: &RollbackStatus) -> Self {
        match status {
            RollbackStatus::Rolledback(reason) => Self::RolledBack(reason.clone()),
            RollbackStatus::Finalized => Self::Finalized,
            _ => Self::Stands,
        }
    }
}

impl Lacking {
    /// It is `None` if the rows won't do.
    fn of(transaction: &TransactionMetadata) -> Option<Self> {
        let (message, inner_lists) = (transaction.message(), transaction.inner_instructions());
        let error = if let Status::Failed(error) = &transaction.status { Some(error) } else { None };
        if transaction.logs.iter().chain(error).any(|text| text.contains('\0'))
            || inner_lists.len() > message.instructions.len()
        {
            return None;
        }
        let (mut indexes, mut is_named) = (Vec::with_capacity(32), [false; 256]);
        is_named[0] = true;
        for (top, outer) in message.instructions.iter().enumerate() {
            let inner = inner_lists
                .get(top)
                .into_iter()
                .flatten()
                .map(|call| (Some(call.stack_height), &call.instruction));
            for (stack_height, call) in [(None, outer)].into_iter().chain(inner) {
                indexes.push(stack_height.is_some().into());
                indexes.extend(stack_height);
                for &index in [&call.program_id_index].into_iter().chain(&call.accounts) {
                    is_named[usize::from(index)] = true;
                    indexes.push(index);
                }
            }
        }
        let others =
            message.account_keys.iter().enumerate().filter(|(index, _)| is_named.get(*index) != Some(&true));
        let header = &message.header;
        Some(Self {
            version: transaction.version(),
            signatures: transaction.signatures.clone(),
            header: [
                header.num_required_signatures,
                header.num_readonly_signed_accounts,
                header.num_readonly_unsigned_accounts,
            ],
            recent_hash: message.recent_blockhash.to_array(),
            key_count: message.account_keys.len().try_into().ok()?,
            other_keys: others.map(|(_, key)| key.0).collect(),
            inner_list_count: inner_lists.len().try_into().ok()?,
            indexes,
        })
    }

    /// It is `None` if the calls are not those that it was made with.
    fn complete(
        self,
        transaction: &mut ProcessedTransaction,
        fee_payer: Option<Pubkey>,
        calls: Vec<StoredCall>,
    ) -> Option<()> {
        let (mut keys, mut indexes) = (vec![None; self.key_count.into()], self.indexes.into_iter());
        keys.iter_mut().take(1).for_each(|first| *first = fee_payer);
        let (mut instructions, mut inner_lists) =
            (Vec::new(), vec![Vec::new(); self.inner_list_count.into()]);
        for StoredCall { program, accounts, data } in calls {
            let stack_height = if indexes.next()? == 0 { None } else { Some(indexes.next()?) };
            let mut index_of = |key: Option<Pubkey>| {
                indexes
                    .next()
                    .inspect(|index| keys.get_mut(usize::from(*index)).into_iter().for_each(|own| *own = key))
            };
            let program_id_index = index_of(program)?;
            let instruction = SanitizedInstruction {
                program_id_index,
                accounts: accounts.into_iter().map(index_of).collect::<Option<_>>()?,
                data,
            };
            match stack_height {
                Some(stack_height) => inner_lists
                    .get_mut(instructions.len().checked_sub(1)?)?
                    .push(InnerInstruction { instruction, stack_height }),
                None => instructions.push(instruction),
            }
        }
        let mut others = self.other_keys.into_iter().map(Pubkey);
        let account_keys =
            keys.into_iter().map(|key| key.or_else(|| others.next())).collect::<Option<_>>()?;
        let [num_required_signatures, num_readonly_signed_accounts, num_readonly_unsigned_accounts] =
            self.header;
        let header = MessageHeader {
            num_required_signatures,
            num_readonly_signed_accounts,
            num_readonly_unsigned_accounts,
        };
        let signed = &mut transaction.runtime_transaction;
        signed.message =
            ArchMessage { header, account_keys, recent_blockhash: self.recent_hash.into(), instructions };
        (signed.version, signed.signatures, transaction.inner_instructions_list) =
            (self.version, self.signatures, inner_lists);
        indexes.next().is_none().then_some(())
    }
}

fn damaged() -> Error {
    Error::Custom("its `rest` is damaged, or doesn't fit its rows in `instructions`".to_owned())
}
