//! Reads accounts, in requests that are made smaller until the node takes them.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use archivolt_core::Pubkey;
use archivolt_core::chain::AccountInfo;
use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::{AccountDatasource, Readings};
use archivolt_core::error::{Error, IndexerResult};
use async_trait::async_trait;
use futures_util::{StreamExt, stream};
use tokio::time::Instant;

use super::ArchRpcClient;
use crate::Follow;
use crate::node::{Fault, Head, Node, Selection};

type Accounts = HashMap<Pubkey, Option<AccountInfo>>;

/// The most keys that `get_multiple_accounts` takes.
const KEYS_PER_CALL: usize = 100;
const CALLS_AT_ONCE: usize = 8;
/// A refusal can look like any other fault, so a list that has failed this often is split too.
const SPLIT_AFTER: u32 = 3;
/// How long an account that is too large for a reply is not asked for again.
const LEAVE_OVERSIZED_FOR: Duration = Duration::from_secs(600);
/// The longest prefix by which a program's accounts are split: a discriminator, two keys, and a little.
const MAX_PREFIX: usize = 80;
/// A scan that fails this often after this long each time is cut off by someone, and won't succeed.
const LONG_SCANS: (u32, Duration) = (3, Duration::from_secs(25));

/// What was read, and the node's tip before and after.
pub(crate) struct AtTip<T> {
    pub(crate) found: T,
    pub(crate) before: Head,
    pub(crate) after: Head,
    /// Whether one node gave all three.
    is_of_one_node: bool,
}

impl<T> AtTip<T> {
    pub(crate) fn tips(&self) -> Option<[BlockId; 2]> {
        self.is_of_one_node
            .then(|| [self.before, self.after].map(|head| BlockId::new(head.height, head.hash)))
    }
}

impl AtTip<Accounts> {
    pub(crate) fn into_readings(self, keys: &[Pubkey], height: u64) -> Readings {
        let tips = self.tips();
        Readings::new(keys, self.found, height, tips)
    }
}

impl ArchRpcClient {
    /// Reads once a node has block `height`. One that lacks it would report the accounts that it created as gone.
    pub(crate) async fn at_tip<T>(
        &self,
        height: u64,
        read: impl Future<Output = IndexerResult<T>>,
    ) -> IndexerResult<AtTip<T>> {
        async fn has_reached(node: &Node, height: u64) -> Result<(&Node, Head), Fault> {
            match node.head(Follow::Latest).await? {
                head if head.height < height => {
                    Err(Fault::Inconsistent(format!("it has only reached block {}", head.height)))
                }
                head => Ok((node, head)),
            }
        }
        let what = format!("the accounts of block {height}");
        let (node, before) = self.persist(&what, |node| has_reached(node, height)).await?;
        self.hand_lead_to(node, "it is behind");
        let strays = self.state().strays;
        let found = read.await?;
        let after = self.persist("the tip", |node| node.head(Follow::Latest)).await?;
        Ok(AtTip { found, before, after, is_of_one_node: self.state().strays == strays })
    }

    /// Leaves out an account that is too large even alone.
    async fn read_chunk(&self, keys: &[Pubkey]) -> IndexerResult<Accounts> {
        let (mut lists, mut accounts, mut failures) = (vec![keys], Accounts::new(), 0u32);
        while let Some(keys) = lists.pop() {
            match self.ask(|node| node.accounts(keys)).await {
                Ok(found) => {
                    accounts.extend(found);
                    failures = 0;
                }
                Err(fault) if is_too_large(&fault) && keys.len() == 1 => {
                    let (key, node) = (keys[0], &self.leader().name);
                    tracing::warn!(
                        "account {key} is too large to read from {node}: {fault}. Its state is unknown"
                    );
                    self.state().oversized.insert(key, Instant::now());
                }
                Err(fault) => {
                    if !is_too_large(&fault) {
                        failures = failures.saturating_add(1);
                        self.back_off("accounts", &fault, failures).await?;
                    }
                    let should_split = is_too_large(&fault) || (failures > 0 && failures % SPLIT_AFTER == 0);
                    let (first, rest) = keys.split_at(if should_split { keys.len() / 2 } else { 0 });
                    lists.extend([rest, first].into_iter().filter(|list| !list.is_empty()));
                }
            }
        }
        Ok(accounts)
    }

    /// The next part of a program's accounts. `wanted` starts as one selection of all, and ends empty.
    /// A selection that is too large for a reply is replaced by its parts.
    pub(crate) async fn program_accounts(
        &self,
        program: Pubkey,
        wanted: &mut Vec<Selection>,
    ) -> IndexerResult<Vec<(Pubkey, AccountInfo)>> {
        self.greet().await?;
        let what = format!("the accounts of program {program}");
        let give_up = |fault: &Fault, remedy: &str| {
            Error::Custom(format!(
                "{what} from {}: {fault}. {remedy}, or index without accounts",
                self.leader().name
            ))
        };
        let (mut failures, mut long_failures) = (0u32, 0);
        while let Some(selection) = wanted.last().cloned() {
            // A scan is too dear to make on two nodes at once, so only the leader is asked.
            let (node, started) = (self.choose_leader().unwrap_or(self.leader()), Instant::now());
            let fault = match node.program_accounts(program, &selection).await {
                Ok(accounts) => {
                    wanted.pop();
                    return Ok(accounts);
                }
                Err(fault) => fault,
            };
            if is_too_large(&fault) {
                if selection.is_exact || selection.prefix.len() >= MAX_PREFIX {
                    return Err(give_up(
                        &fault,
                        "They can't be split further. Raise the limit on the size of a reply",
                    ));
                }
                if selection.prefix.is_empty() {
                    tracing::warn!("{what} are too many for one reply: {fault}. Asking for them in parts");
                }
                wanted.pop();
                wanted.extend(selection.parts());
                continue;
            }
            failures = failures.saturating_add(1);
            long_failures += u32::from(started.elapsed() >= LONG_SCANS.1);
            if long_failures >= LONG_SCANS.0 {
                return Err(give_up(&fault, "Raise the time limit of the node or of the proxy before it"));
            }
            if !selection.prefix.is_empty() && matches!(fault, Fault::Rpc { code: -32602, .. }) {
                return Err(give_up(
                    &fault,
                    "They can't be asked for in parts. Raise the limit on the size of a reply",
                ));
            }
            self.back_off(&what, &fault, failures).await?;
            self.pass_over(node, &fault.to_string());
        }
        Ok(Vec::new())
    }
}

fn is_too_large(fault: &Fault) -> bool {
    fault.is_too_much() || matches!(fault, Fault::TooHeavy { .. })
}

#[async_trait]
impl AccountDatasource for ArchRpcClient {
    async fn get_multiple_accounts(&self, pubkeys: &[Pubkey]) -> IndexerResult<Accounts> {
        let accounts = self.get_readable_accounts(pubkeys).await?;
        match pubkeys.iter().find(|key| !accounts.contains_key(key)) {
            None => Ok(accounts),
            Some(key) => Err(Error::Custom(format!(
                "account {key} is too large to read from {}. Raise the limit on the size of a reply",
                self.leader().name
            ))),
        }
    }

    async fn get_readable_accounts(&self, pubkeys: &[Pubkey]) -> IndexerResult<Accounts> {
        let mut keys = Vec::from_iter(BTreeSet::from_iter(pubkeys.iter().copied()));
        {
            let oversized = &mut self.state().oversized;
            oversized.retain(|_, tried| tried.elapsed() < LEAVE_OVERSIZED_FOR);
            keys.retain(|key| !oversized.contains_key(key));
        }
        if !keys.is_empty() {
            self.greet().await?;
        }
        let calls: Vec<_> = keys.chunks(KEYS_PER_CALL).map(|keys| self.read_chunk(keys)).collect();
        let (mut chunks, mut accounts) =
            (stream::iter(calls).buffer_unordered(CALLS_AT_ONCE), Accounts::new());
        while let Some(found) = chunks.next().await {
            accounts.extend(found?);
        }
        Ok(accounts)
    }

    async fn tip_height(&self) -> IndexerResult<Option<u64>> {
        self.tip(Follow::Latest).await.map(Some)
    }

    async fn tip_block(&self) -> IndexerResult<Option<BlockId>> {
        let head = self.persist("the tip", |node| node.head(Follow::Latest)).await?;
        Ok(Some(BlockId::new(head.height, head.hash)))
    }

    async fn read_at_tip(&self, pubkeys: &[Pubkey], _: u64) -> IndexerResult<Readings> {
        let read = self.at_tip(0, self.get_readable_accounts(pubkeys)).await?;
        let height = read.after.height;
        Ok(read.into_readings(pubkeys, height))
    }
}
