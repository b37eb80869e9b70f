//! What a fork, a rollback and a reapply do to the chain tables.

use std::collections::HashSet;

use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::Cell;

use super::rest::Rest;
use super::writing::ChainWriter;
use super::{accounts, changes, holdings, options, ranges};

const AT_ITS_PLACE: &str = "height = $2 AND position = $3 AND txid = $4";

impl ChainWriter {
    /// Deletes the pipeline's blocks above `height`, and returns the accounts that were read on the orphaned fork.
    pub(crate) async fn fork(&mut self, chain: Chain, height: u64) -> IndexerResult<HashSet<Pubkey>> {
        // The next block may again be the one that meets another range.
        self.claimed.remove(&chain);
        let (mut session, mut stale) = (self.settled().await?, HashSet::new());
        let Some(range) = ranges::own(&mut session, self.run.pipeline(), chain).await? else {
            return Ok(stale);
        };
        let first_void = height.saturating_add(1).max(range.first);
        session.keep_to_indexes(true).await?;
        if chain == Chain::Arch {
            changes::note_rewind(&mut session, first_void).await?;
            options::rewind(&mut session, &range.pipeline, height).await?;
            stale = accounts::rewind(&mut session, height).await?;
            if range.whole_from > Some(first_void) || range.widening.is_some() {
                let sql = "UPDATE archivolt_ranges SET whole_from = CASE WHEN whole_from > $2 THEN $2 + 1 ELSE whole_from END,
                           lacks_to = CASE WHEN lacks_to > $2 THEN $2 ELSE lacks_to END WHERE pipeline = $1 AND chain = 'arch'";
                session.query(sql, [range.pipeline.as_str().into(), height.into()]).await?;
            }
            let mut notes = self.board.notes();
            notes.first_written = notes.first_written.min(first_void);
        }
        holdings::delete(&mut session, chain, &range, (first_void, range.end())).await?;
        session.keep_to_indexes(false).await?;
        drop(session);
        self.reload_stretches().await.map(|()| stale)
    }

    /// Gives a stored transaction the rollback status that this one has, and says whether that was a change. It is
    /// `None` if that is not known.
    pub(crate) async fn amend(&mut self, now: &TransactionMetadata) -> IndexerResult<Option<bool>> {
        let is_ours = self.own().is_some_and(|own| own.first <= now.height && Some(now.height) <= own.last);
        if !is_ours {
            self.reload_stretches().await?;
        }
        let mut session = self.settled().await?;
        let values =
            [Cell::Boolean(now.is_applied()), now.height.into(), now.position.into(), Cell::hash(&now.txid)];
        let sql = format!("SELECT applied <> $1, rest FROM transactions WHERE {AT_ITS_PLACE}");
        let Some(stored) = session.query(&sql, values.clone()).await?.pop() else { return Ok(None) };
        let (differs, rest) =
            (stored.get::<bool>(0)?, stored.get::<Option<&[u8]>>(1)?.map(Rest::read).transpose()?);
        if differs {
            changes::note_applied(&mut session, &values).await?;
            for table in ["transactions", "instructions", "events"] {
                session
                    .query(&format!("UPDATE {table} SET applied = $1 WHERE {AT_ITS_PLACE}"), values.clone())
                    .await?;
            }
        }
        // A failed transaction is never applied, so only its `rest` tells.
        let Some(mut rest) = rest else {
            return Ok(Some(differs).filter(|_| now.status == Status::Processed));
        };
        let is_news = rest.is_rolled_back() != matches!(now.rollback_status, RollbackStatus::Rolledback(_));
        if is_news {
            let mut bytes = Vec::new();
            rest.set_status(&now.rollback_status);
            rest.write(&mut bytes)?;
            let sql = format!("UPDATE transactions SET rest = $1 WHERE {AT_ITS_PLACE}");
            session.query(&sql, [&[Cell::Bytes(bytes)], &values[1..]].concat()).await?;
        }
        Ok(Some(is_news || differs))
    }
}
