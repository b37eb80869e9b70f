//! Rollbacks and reapplies of transactions whose blocks are still to be sent.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use archivolt_core::Hash;
use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::TransactionUpdate;
use archivolt_wire::FullBlock;
use borsh::{BorshDeserialize, BorshSerialize};

/// It is kept in the cursor. For further transactions the node's own `rollback_status` has to do.
const MAX_TXIDS: usize = 10_000;

/// By txid: the heights at which it may turn up, and whether it is rolled back.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub(super) struct Overlay(BTreeMap<Hash, (RangeInclusive<u64>, bool)>);

impl Overlay {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Changes a block that is about to be sent, and says whether it did. It may have been fetched before
    /// the notice came.
    pub(super) fn apply_to(&mut self, block: &mut FullBlock) -> bool {
        let mut has_changed = false;
        for update in &mut block.transactions {
            if self.0.get(&update.txid).is_some_and(|(heights, _)| heights.contains(&update.height))
                && let Some((_, is_rollback)) = self.0.remove(&update.txid)
            {
                has_changed |= archivolt_format::is_rolled_back(update) != is_rollback;
                mark(update, is_rollback);
            }
        }
        has_changed
    }

    pub(super) fn add(&mut self, txids: &BTreeSet<Hash>, heights: &RangeInclusive<u64>, is_rollback: bool) {
        for txid in txids {
            if self.0.len() < MAX_TXIDS || self.0.contains_key(txid) {
                self.0.insert(*txid, (heights.clone(), is_rollback));
            }
        }
    }

    /// Forgets those that never turned up.
    pub(super) fn forget_up_to(&mut self, height: u64) {
        self.0.retain(|_, (heights, _)| *heights.end() > height);
    }
}

pub(super) fn mark(update: &mut TransactionUpdate, is_rollback: bool) {
    let status = &mut update.transaction.rollback_status;
    if matches!(status, RollbackStatus::Rolledback(_)) != is_rollback {
        *status = if is_rollback {
            RollbackStatus::Rolledback(String::new())
        } else {
            RollbackStatus::NotRolledback
        };
    }
}
