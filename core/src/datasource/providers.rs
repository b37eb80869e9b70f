//! Sources that the pipeline asks, as opposed to those that it listens to.

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;

use super::{AccountDeletion, AccountUpdate, Updates};
use crate::chain::AccountInfo;
use crate::checkpoint::BlockId;
use crate::error::IndexerResult;
use crate::{Hash, Pubkey, bitcoin};

/// Looks up the Bitcoin transactions that settle Arch transactions.
#[async_trait]
pub trait BitcoinDatasource: Send + Sync {
    /// The transactions with these ids, keyed as they were asked for. Unknown ones are left out.
    async fn get_transactions(&self, txids: &[Hash]) -> IndexerResult<HashMap<Hash, bitcoin::Transaction>>;
}

/// Reads the current state of accounts.
#[async_trait]
pub trait AccountDatasource: Send + Sync {
    /// The accounts with these keys. One that is `None` or left out does not exist.
    async fn get_multiple_accounts(
        &self,
        pubkeys: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>>;

    /// Like `get_multiple_accounts`, but one that is left out can't be read, and its state is unknown.
    /// The pipeline calls this, so that one account that is too large for a reply doesn't end the run.
    async fn get_readable_accounts(
        &self,
        pubkeys: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>> {
        let mut accounts: HashMap<_, _> = pubkeys.iter().map(|key| (*key, None)).collect();
        accounts.extend(self.get_multiple_accounts(pubkeys).await?);
        Ok(accounts)
    }

    /// The height of the state that it serves, if it knows.
    async fn tip_height(&self) -> IndexerResult<Option<u64>> {
        Ok(None)
    }

    /// The block of the state that it serves, if it knows its hash too.
    async fn tip_block(&self) -> IndexerResult<Option<BlockId>> {
        Ok(None)
    }

    /// Like [`read_accounts`], between two looks at the tip. Only a provider that may ask another node for each of
    /// the three needs its own.
    async fn read_at_tip(&self, pubkeys: &[Pubkey], height: u64) -> IndexerResult<Readings> {
        let before = self.tip_block().await?;
        let found = self.get_readable_accounts(pubkeys).await?;
        let after = self.tip_block().await?;
        let tip = match after {
            Some(block) => Some(block.height),
            None => self.tip_height().await?,
        };
        Ok(Readings::new(pubkeys, found, tip.unwrap_or(height), before.zip(after).map(Into::into)))
    }
}

/// Accounts that were read together.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Readings {
    /// Those that exist.
    pub updates: Vec<AccountUpdate>,
    /// Those that don't.
    pub deletions: Vec<AccountDeletion>,
    /// The node's tip before and after, if those are known.
    pub tips: Option<[BlockId; 2]>,
}

impl Readings {
    /// Sorts what was `found` of these keys, as [`read_accounts`] does.
    pub fn new(
        pubkeys: &[Pubkey],
        mut found: HashMap<Pubkey, Option<AccountInfo>>,
        height: u64,
        tips: Option<[BlockId; 2]>,
    ) -> Self {
        let mut readings = Self { tips, ..Self::default() };
        for &pubkey in pubkeys {
            let Some(state) = found.remove(&pubkey) else { continue };
            match state {
                Some(account) if account.lamports > 0 || !is_system_program(&account.owner) => {
                    readings.updates.push(AccountUpdate { pubkey, account, height });
                }
                _ => readings.deletions.push(AccountDeletion { pubkey, height }),
            }
        }
        readings
    }

    /// The messages that deliver them, in order.
    pub fn into_messages(self) -> [Updates; 3] {
        [
            Updates::TipsAround(self.tips),
            Updates::Accounts(self.updates),
            Updates::AccountDeletions(self.deletions),
        ]
    }
}

#[async_trait]
impl<T: BitcoinDatasource + ?Sized> BitcoinDatasource for Arc<T> {
    async fn get_transactions(&self, txids: &[Hash]) -> IndexerResult<HashMap<Hash, bitcoin::Transaction>> {
        (**self).get_transactions(txids).await
    }
}

#[async_trait]
impl<T: AccountDatasource + ?Sized> AccountDatasource for Arc<T> {
    async fn get_multiple_accounts(
        &self,
        pubkeys: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>> {
        (**self).get_multiple_accounts(pubkeys).await
    }

    async fn get_readable_accounts(
        &self,
        pubkeys: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>> {
        (**self).get_readable_accounts(pubkeys).await
    }

    async fn tip_height(&self) -> IndexerResult<Option<u64>> {
        (**self).tip_height().await
    }

    async fn tip_block(&self) -> IndexerResult<Option<BlockId>> {
        (**self).tip_block().await
    }

    async fn read_at_tip(&self, pubkeys: &[Pubkey], height: u64) -> IndexerResult<Readings> {
        (**self).read_at_tip(pubkeys, height).await
    }
}

/// Reads accounts and sorts them into updates and deletions, each in the order of `pubkeys`.
///
/// An account is deleted if it is gone, or is owned by the system program and has no lamports.
/// One that can't be read is in neither list.
/// Both kinds carry the provider's tip after the read, or `height` if it doesn't know its tip.
pub async fn read_accounts(
    provider: &dyn AccountDatasource,
    pubkeys: &[Pubkey],
    height: u64,
) -> IndexerResult<(Vec<AccountUpdate>, Vec<AccountDeletion>)> {
    let found = provider.get_readable_accounts(pubkeys).await?;
    let height = provider.tip_height().await?.unwrap_or(height);
    let Readings { updates, deletions, .. } = Readings::new(pubkeys, found, height, None);
    Ok((updates, deletions))
}

/// The id is all zeros, except on 0.5 networks, where it ends in a 1.
fn is_system_program(key: &Pubkey) -> bool {
    key.0[..31] == [0; 31] && key.0[31] <= 1
}
