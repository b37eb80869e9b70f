//! How far a pipeline has got, and where that is kept.

mod cursor;
mod entries;
mod stored_chain;

use std::collections::BTreeMap;
use std::pin::Pin;
use std::time::Duration;

use async_trait::async_trait;

pub use self::cursor::{BlockId, Cursor};
pub use self::stored_chain::StoredChain;
use crate::Pubkey;
use crate::datasource::{Chain, DatasourceId, UpdateType};
use crate::error::IndexerResult;

/// The cursors of one pipeline, by datasource.
pub type Cursors = BTreeMap<DatasourceId, Cursor>;

/// A commit that is under way. It ends with the time that it took.
pub type Committing = Pin<Box<dyn Future<Output = IndexerResult<Duration>> + Send>>;

/// Keeps a pipeline's cursors across runs.
///
/// A run calls `open` once, `commit` between groups of whole blocks, and `close` at the end.
///
/// - **Atomicity.** A commit is durable when it returns, and happens whole or not at all. A store
///   that lends processors a transaction commits their writes with the cursors.
/// - **One writer.** From `open` to `close`, no other store may open the same pipeline. A store
///   that has lost that right must fail to commit.
#[async_trait]
pub trait CheckpointStore: Send + Sync {
    /// Becomes the writer of `pipeline` and returns its saved cursors. Fails promptly with
    /// [`Error::Locked`](crate::error::Error::Locked) if it has another writer.
    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors>;

    /// Saves these cursors, which may be none, and keeps those of other datasources.
    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()>;

    /// Discards all that is not committed and stops being the writer. It can be opened again.
    async fn close(&self) -> IndexerResult<()>;

    /// Whether processors can write in its transaction. If so, the pipeline warns of those that
    /// nothing would undo after a fork or a rollback.
    fn lends_transaction(&self) -> bool {
        false
    }

    /// Called before `open`, with the kinds of update that the run's datasources may send.
    fn expect_updates(&self, kinds: &[UpdateType]) {
        let _ = kinds;
    }

    /// In place of `commit`, while more blocks are due. All that is written after it returns belongs to
    /// the next commit. With `None` it has done nothing, and `commit` is called.
    async fn commit_in_background(&self, cursors: &Cursors) -> IndexerResult<Option<Committing>> {
        let _ = cursors;
        Ok(None)
    }

    /// What it holds of a chain, so that datasources can check their nodes against that. Called after `open`.
    async fn stored_chain(&self, chain: Chain) -> IndexerResult<StoredChain> {
        let _ = chain;
        Ok(StoredChain::default())
    }

    /// The next accounts whose stored state may be out of date. After each commit, a pipeline that has
    /// an account provider asks for some, and hands their state to its account pipes.
    async fn stale_accounts(&self) -> IndexerResult<Vec<Pubkey>> {
        Ok(Vec::new())
    }

    /// Called when the pipes have had those accounts, and before the commit. `tip` is the provider's
    /// last block after the read, if it knows.
    async fn stale_accounts_were_read(&self, tip: Option<BlockId>) -> IndexerResult<()> {
        let _ = tip;
        Ok(())
    }
}
