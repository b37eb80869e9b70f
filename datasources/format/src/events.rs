//! Transactions whose state has changed, as the updates that say so.

use archivolt_core::datasource::{
    ReappliedTransactionsEvent, RolledbackTransactionsEvent, TransactionUpdate, Updates,
};

use crate::is_rolled_back;

/// What sets each of these transactions of one block to the state that it has.
pub fn events(height: u64, transactions: Vec<TransactionUpdate>) -> Vec<Updates> {
    let (undone, standing): (Vec<_>, Vec<_>) = transactions.into_iter().partition(is_rolled_back);
    let mut events = Vec::new();
    if !undone.is_empty() {
        let event = RolledbackTransactionsEvent { height, transactions: undone };
        events.push(Updates::RolledbackTransactions(vec![event]));
    }
    if !standing.is_empty() {
        let event = ReappliedTransactionsEvent { height, transactions: standing };
        events.push(Updates::ReappliedTransactions(vec![event]));
    }
    events
}
