//! Choosing what a pipe sees.

use std::collections::HashSet;

use crate::Pubkey;
use crate::account::AccountMetadata;
use crate::chain::{AccountInfo, ArchMessage};
use crate::datasource::{
    AccountDeletion, BitcoinBlock, BlockDetails, DatasourceId, ReappliedTransactionsEvent,
    RolledbackTransactionsEvent, TransactionUpdate,
};
use crate::instruction::InstructionContext;
use crate::rewind::Rewind;
use crate::transaction::TransactionMetadata;

/// The filters of one pipe.
pub type Filters = Vec<Box<dyn Filter + Send + Sync>>;

/// Decides which updates reach a pipe, before they are decoded.
///
/// A pipe asks the one method for its kind of update. Each defaults to
/// [`filter_datasource`](Self::filter_datasource), which defaults to true.
#[allow(unused_variables)]
pub trait Filter {
    /// For every kind of update whose own method is not overridden.
    fn filter_datasource(&self, source: &DatasourceId) -> bool {
        true
    }

    /// For account pipes.
    fn filter_account(
        &self,
        source: &DatasourceId,
        metadata: &AccountMetadata,
        account: &AccountInfo,
    ) -> bool {
        self.filter_datasource(source)
    }

    /// For account deletion pipes.
    fn filter_account_deletion(&self, source: &DatasourceId, deletion: &AccountDeletion) -> bool {
        self.filter_datasource(source)
    }

    /// For instruction pipes, and for event pipes, which ask about the emitting instruction.
    fn filter_instruction(&self, source: &DatasourceId, instruction: &InstructionContext) -> bool {
        self.filter_datasource(source)
    }

    /// For transaction pipes.
    fn filter_transaction(&self, source: &DatasourceId, transaction: &TransactionMetadata) -> bool {
        self.filter_datasource(source)
    }

    /// For block details pipes.
    fn filter_block_details(&self, source: &DatasourceId, block: &BlockDetails) -> bool {
        self.filter_datasource(source)
    }

    /// For Bitcoin block pipes.
    fn filter_bitcoin_block(&self, source: &DatasourceId, block: &BitcoinBlock) -> bool {
        self.filter_datasource(source)
    }

    /// For rollback pipes.
    fn filter_rolledback_transactions(
        &self,
        source: &DatasourceId,
        event: &RolledbackTransactionsEvent,
    ) -> bool {
        self.filter_datasource(source)
    }

    /// For reapply pipes.
    fn filter_reapplied_transactions(
        &self,
        source: &DatasourceId,
        event: &ReappliedTransactionsEvent,
    ) -> bool {
        self.filter_datasource(source)
    }

    /// For rewind pipes.
    fn filter_rewind(&self, source: &DatasourceId, rewind: &Rewind) -> bool {
        self.filter_datasource(source)
    }
}

/// Passes the updates of some datasources.
#[derive(Clone, Debug)]
pub struct DatasourceFilter(Vec<DatasourceId>);

impl DatasourceFilter {
    /// Passes those of one datasource.
    pub fn new(id: DatasourceId) -> Self {
        Self(vec![id])
    }

    /// Passes those of any of these datasources.
    pub fn new_many(ids: impl IntoIterator<Item = DatasourceId>) -> Self {
        Self(ids.into_iter().collect())
    }
}

impl Filter for DatasourceFilter {
    fn filter_datasource(&self, source: &DatasourceId) -> bool {
        self.0.contains(source)
    }
}

/// Passes some programs' instructions, events and accounts, and the transactions that call them at
/// any depth. A rollback or a reapply passes whole if any of its transactions does. Blocks, rewinds
/// and deletions, which name no program, all pass.
#[derive(Clone, Debug)]
pub struct ProgramFilter(HashSet<Pubkey>);

impl ProgramFilter {
    /// Passes any of these programs.
    pub fn new(programs: impl IntoIterator<Item = Pubkey>) -> Self {
        Self(programs.into_iter().collect())
    }

    fn is_called_in(&self, update: &TransactionUpdate) -> bool {
        let message = &update.transaction.runtime_transaction.message;
        let inner = update.transaction.inner_instructions_list.iter().flatten().map(|call| &call.instruction);
        let mut programs = (message.instructions.iter().chain(inner))
            .filter_map(|call| message.account_keys.get(usize::from(call.program_id_index)));
        programs.any(|program| self.0.contains(program))
    }
}

impl Filter for ProgramFilter {
    fn filter_account(&self, _: &DatasourceId, _: &AccountMetadata, account: &AccountInfo) -> bool {
        self.0.contains(&account.owner)
    }

    fn filter_instruction(&self, _: &DatasourceId, instruction: &InstructionContext) -> bool {
        instruction.program_id().is_some_and(|program| self.0.contains(&program))
    }

    fn filter_transaction(&self, _: &DatasourceId, transaction: &TransactionMetadata) -> bool {
        let mut programs = (0..transaction.calls.len()).filter_map(|call| transaction.program_of(call));
        programs.any(|program| self.0.contains(program))
    }

    fn filter_rolledback_transactions(&self, _: &DatasourceId, event: &RolledbackTransactionsEvent) -> bool {
        event.transactions.iter().any(|update| self.is_called_in(update))
    }

    fn filter_reapplied_transactions(&self, _: &DatasourceId, event: &ReappliedTransactionsEvent) -> bool {
        event.transactions.iter().any(|update| self.is_called_in(update))
    }
}

/// Passes some accounts, their deletions, and the instructions and transactions that list them.
/// A rollback or a reapply passes whole if any of its transactions does. Blocks and rewinds all pass.
#[derive(Clone, Debug)]
pub struct AccountFilter(HashSet<Pubkey>);

impl AccountFilter {
    /// Passes any of these accounts.
    pub fn new(accounts: impl IntoIterator<Item = Pubkey>) -> Self {
        Self(accounts.into_iter().collect())
    }

    fn is_listed_in(&self, message: &ArchMessage) -> bool {
        message.account_keys.iter().any(|key| self.0.contains(key))
    }

    fn is_listed_in_any(&self, updates: &[TransactionUpdate]) -> bool {
        updates.iter().any(|update| self.is_listed_in(&update.transaction.runtime_transaction.message))
    }
}

impl Filter for AccountFilter {
    fn filter_account(&self, _: &DatasourceId, metadata: &AccountMetadata, _: &AccountInfo) -> bool {
        self.0.contains(&metadata.pubkey)
    }

    fn filter_account_deletion(&self, _: &DatasourceId, deletion: &AccountDeletion) -> bool {
        self.0.contains(&deletion.pubkey)
    }

    fn filter_instruction(&self, _: &DatasourceId, instruction: &InstructionContext) -> bool {
        let mut accounts =
            instruction.instruction().into_iter().flat_map(|instruction| &instruction.accounts);
        accounts.any(|account| self.0.contains(&account.pubkey))
    }

    fn filter_transaction(&self, _: &DatasourceId, transaction: &TransactionMetadata) -> bool {
        self.is_listed_in(transaction.message())
    }

    fn filter_rolledback_transactions(&self, _: &DatasourceId, event: &RolledbackTransactionsEvent) -> bool {
        self.is_listed_in_any(&event.transactions)
    }

    fn filter_reapplied_transactions(&self, _: &DatasourceId, event: &ReappliedTransactionsEvent) -> bool {
        self.is_listed_in_any(&event.transactions)
    }
}
