//! The states that the node's accounts have had at each block, against which the history of accounts is checked.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use archivolt_core::text::base58;
use archivolt_harness::try_query;
use archivolt_testkit::Chain;

use super::model;

const ROWS: &str = "SELECT hash, pubkey, lamports FROM account_history LEFT JOIN blocks USING (height)";
const NEWEST: &str = "SELECT lamports, pubkey FROM account_history AS own
                      WHERE NOT closed AND height = (SELECT max(height) FROM account_history WHERE pubkey = own.pubkey) ORDER BY 1";

/// By the block's hash and the account. An account that is gone has 0.
#[derive(Default)]
pub(super) struct States(HashMap<String, BTreeMap<String, BTreeSet<u64>>>);

impl States {
    /// Call it whenever the chain has changed. A rollback leaves no trace in the blocks, so the state before it may
    /// still be on its way to us when more blocks have come, unless those have written to the account.
    pub(super) fn note(&mut self, chain: &Chain) {
        let (balances, mut states) = (model::balances(chain, None), BTreeMap::<String, BTreeSet<u64>>::new());
        for block in chain.blocks() {
            for written in &block.transactions {
                states.remove(&base58(&written.runtime_transaction.message.account_keys[0]));
            }
            if let Some(known) = self.0.get(&block.hash.to_string()) {
                states.clone_from(known);
            }
        }
        for key in (1..=model::ACCOUNTS).map(crate::key) {
            states.entry(base58(&key)).or_default().insert(balances.get(&key).copied().unwrap_or(0));
        }
        self.0.insert(chain.blocks().next_back().unwrap().hash.to_string(), states);
    }

    /// The first row that is of no stored block, or is no state of its block.
    pub(super) async fn wrong_row(&self, url: &str) -> Option<String> {
        let is_right = |row: &String| {
            let [hash, key, lamports] = Vec::from_iter(row.split('|'))[..] else { return false };
            self.0
                .get(hash)
                .and_then(|states| states.get(key))
                .is_some_and(|had| had.contains(&lamports.parse().unwrap()))
        };
        try_query(url, ROWS).await.unwrap_or_default().into_iter().find(|row| !is_right(row))
    }
}

/// Whether each account's newest reading is its present state.
pub(super) async fn are_up_to_date(url: &str, chain: &Chain) -> bool {
    let by_balance =
        BTreeMap::from_iter(model::balances(chain, None).into_iter().map(|(key, lamports)| (lamports, key)));
    let wanted = by_balance.iter().map(|(lamports, key)| format!("{lamports}|{}", base58(key)));
    try_query(url, NEWEST).await.is_ok_and(|rows| rows.into_iter().eq(wanted))
}
