//! What the sampled transactions show of the node's generation and habits.

use archivolt_core::chain::{RollbackStatus, Status};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::text::{parse_pubkey, printable};
use archivolt_core::{Hash, Pubkey};
use archivolt_wire::FullBlock;

use super::report::Verdict::{Fault, Fine, Unknown, Warning};
use super::visit::Visit;
use crate::follow::flaw;

#[derive(Default)]
pub(super) struct Content {
    transactions: u64,
    has_rollback_status: bool,
    /// The lines that name a program in hex, and in base58.
    ids_in_logs: [u64; 2],
    /// One that names it in a way that we can't read.
    unreadable_line: Option<String>,
    /// A block with a queued transaction: among the newest, and among the others.
    queued_in: [Option<u64>; 2],
    /// What else keeps a transaction from being whole, in the same two places.
    flaw_in: [Option<String>; 2],
    bitcoin_txid: Option<Hash>,
    /// One that is rolled back or finalized, if there is one, and else the oldest.
    example: Option<TransactionUpdate>,
    fee_payer: Option<Pubkey>,
}

fn has_changed(own: &TransactionUpdate) -> bool {
    own.transaction.rollback_status != RollbackStatus::NotRolledback
}

impl Content {
    pub(super) fn add(&mut self, block: &FullBlock, is_newest: bool) {
        self.has_rollback_status |= block.may_roll_back;
        for own @ TransactionUpdate { transaction, height, txid, .. } in &block.transactions {
            self.transactions += 1;
            transaction.logs.iter().for_each(|line| self.add_log(line));
            if !matches!(transaction.status, Status::Processed | Status::Failed(_)) {
                self.queued_in[usize::from(!is_newest)] = Some(*height);
            } else if let Some(flaw) = flaw(transaction) {
                self.flaw_in[usize::from(!is_newest)] =
                    Some(format!("transaction {txid} of block {height} {flaw}"));
            }
            self.bitcoin_txid = self.bitcoin_txid.or(transaction.bitcoin_txid);
            self.fee_payer =
                self.fee_payer.or(transaction.runtime_transaction.message.account_keys.first().copied());
            if self
                .example
                .as_ref()
                .is_none_or(|old| (!has_changed(own), own.height) < (!has_changed(old), old.height))
            {
                self.example = Some(own.clone());
            }
        }
    }

    /// A program's own lines have a word with a colon where the runtime's have an id.
    fn add_log(&mut self, line: &str) {
        let id = line.strip_prefix("Program ").and_then(|rest| rest.strip_suffix(" invoke [1]"));
        match id.filter(|id| !id.split(' ').next().is_some_and(|word| word.ends_with(':'))) {
            Some(id) if parse_pubkey(id).is_ok() => self.ids_in_logs[usize::from(id.len() < 64)] += 1,
            Some(_) => self.unreadable_line = Some(printable(line)),
            None => {}
        }
    }
}

impl Visit<'_> {
    pub(super) async fn examine(&mut self, content: Content) {
        let (Some(example), count) = (&content.example, content.transactions) else {
            return self.say(
                Unknown,
                "transactions",
                "none was read, so nothing is known of the generation, the logs or the accounts",
            );
        };
        match content.has_rollback_status {
            true => self.say(Fine, "generation", "up to Arch 0.11: its transactions have `rollback_status`"),
            false => {
                self.say(Fine, "generation", "Arch 0.12 or later: its transactions have no `rollback_status`")
            }
        }
        match (&content.unreadable_line, content.ids_in_logs) {
            (Some(line), _) => {
                self.say(Fault, "logs", format!("`{line}` names no key, so its events can't be read"))
            }
            (_, [0, 0]) => {
                self.say(Unknown, "logs", "no log names a program, so no event can be read from one")
            }
            (_, [0, _]) => self.say(Fine, "logs", "they name programs in base58"),
            (_, [_, 0]) => self.say(Fine, "logs", "they name programs in hex"),
            _ => self.say(Fine, "logs", "some name programs in hex, and some in base58"),
        }
        match content.queued_in {
            [_, Some(height)] => self.say(Warning, "queued", format!("old block {height} has a transaction that is still queued. It is stored so, after a wait")),
            [Some(height), _] => self.say(Fine, "queued", format!("it sent block {height} before it had run its transactions. Such a block is asked for again")),
            _ => self.say(Fine, "queued", format!("all {count} transactions had been run when their block was sent")),
        }
        match &content.flaw_in {
            [_, Some(flaw)] => {
                self.say(Fault, "outcomes", format!("{flaw}. It would be stored so, after a wait"))
            }
            [Some(flaw), _] => self.say(
                Warning,
                "outcomes",
                format!("{flaw}. So new a block is asked for again, for a minute"),
            ),
            _ => self.say(Fine, "outcomes", "each transaction's status and inner calls fit its log"),
        }
        match content.bitcoin_txid {
            None => self.say(Unknown, "bitcoin_txid", "no transaction of the sample has one"),
            Some(txid) => {
                let mut bytes = txid.to_array();
                bytes.reverse();
                let text = format!(
                    "only Bitcoin can tell its byte order. Look up {txid}, as it was sent, and {}. Both are tried",
                    Hash::from(bytes)
                );
                self.say(Unknown, "bitcoin_txid", text);
            }
        }
        self.compare_with_its_block(example, content.has_rollback_status).await;
        self.try_accounts(content.fee_payer.unwrap_or(Pubkey([0; 32]))).await;
    }

    async fn compare_with_its_block(&mut self, example: &TransactionUpdate, has_rollback_status: bool) {
        let (txid, height) = (example.txid, example.height);
        let alone = match self.ask("a transaction", |_| false, |node| node.transaction(txid)).await {
            Ok(((alone, _), _)) => alone,
            Err(fault) => {
                return self.say(
                    Warning,
                    "transactions",
                    format!(
                        "one can't be had by its txid, so neither can a block that is too large: {fault}"
                    ),
                );
            }
        };
        let (verdict, text) = match (has_changed(example), has_changed(&alone)) {
            _ if !has_rollback_status => (
                Unknown,
                "it reports none, so a rollback is known only if a WebSocket announces it".to_owned(),
            ),
            (true, _) => (Fine, format!("an old block shows later changes: block {height} does")),
            (false, true) => (
                Fault,
                format!(
                    "block {height} doesn't show the change that {txid} alone shows, so a rollback may be missed"
                ),
            ),
            (false, false) => {
                (Unknown, "no transaction of the sample has been rolled back or finalized".to_owned())
            }
        };
        self.say(verdict, "rollback_status", text);
    }

    async fn try_accounts(&mut self, key: Pubkey) {
        let keys = [key];
        match self.ask("an account", |_| false, |node| node.accounts(&keys)).await {
            Ok(_) => self.say(
                Fine,
                "accounts",
                "one can be read. A program's were not asked for, since a node scans all for that",
            ),
            Err(fault) if fault.is_lasting() && !fault.is_unknown_method() => {
                self.say(Fault, "accounts", format!("one can't be read: {fault}"))
            }
            Err(fault) => {
                self.say(Warning, "accounts", format!("one can't be had, so --accounts won't work: {fault}"))
            }
        }
    }
}
