//! Sources that the pipeline asks, as opposed to those that it listens to.

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;

use super::{AccountDeletion, AccountUpdate};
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
    let mut found = provider.get_readable_accounts(pubkeys).await?;
    let height = provider.tip_height().await?.unwrap_or(height);
    let (mut updates, mut deletions) = (Vec::new(), Vec::new());
    for &pubkey in pubkeys {
        let Some(state) = found.remove(&pubkey) else { continue };
        match state {
            Some(account) if account.lamports > 0 || !is_system_program(&account.owner) => {
                updates.push(AccountUpdate { pubkey, account, height });
            }
            _ => deletions.push(AccountDeletion { pubkey, height }),
        }
    }
    Ok((updates, deletions))
}

/// The id is all zeros, except on 0.5 networks, where it ends in a 1.
fn is_system_program(key: &Pubkey) -> bool {
    key.0[..31] == [0; 31] && key.0[31] <= 1
}
