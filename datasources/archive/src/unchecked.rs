//! The archive's blocks that a rollback may have changed while no pipeline was listening.
//!
//! 1. A block that has transactions is *unchecked* if it was unsettled when it was kept.
//! 2. A pipeline that is served such a block, or holds it already, takes it into its cursor's record. So its
//!    node reads the block again, and the difference amends the archive like any rollback.
//! 3. A block is checked when it leaves a pipeline's record in the state that it has here.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_format::{RolledBack, Unsettled, rolled_back};

use crate::file::{File, signed};

impl File {
    /// Those of `heights`, each with the positions of its transactions that are rolled back.
    pub(crate) async fn unchecked(
        &mut self,
        heights: RangeInclusive<u64>,
    ) -> IndexerResult<BTreeMap<u64, RolledBack>> {
        let query =
            sqlx::query_as("SELECT height, rolled_back FROM unchecked WHERE height BETWEEN $1 AND $2");
        let query = query.bind(signed(*heights.start())).bind(signed(*heights.end()));
        let rows: Vec<(u64, Option<Vec<u8>>)> =
            query.fetch_all(&mut self.connection).await.map_err(|error| self.failure(error))?;
        let mut found = BTreeMap::new();
        for (height, positions) in rows {
            let positions = match positions.and_then(|bytes| borsh::from_slice(&bytes).ok()) {
                Some(positions) => Some(positions),
                None => self.read_positions(height).await?,
            };
            found.extend(positions.map(|positions| (height, positions)));
        }
        Ok(found)
    }

    /// For a block of version 1. One without transactions needs no check.
    async fn read_positions(&mut self, height: u64) -> IndexerResult<Option<RolledBack>> {
        let transactions = self.block(height).await?.map(|block| block.into_updates().1).unwrap_or_default();
        let positions = (!transactions.is_empty()).then(|| rolled_back(&transactions));
        // It only saves the next run this work, so a full disk doesn't matter.
        let _ = match &positions {
            Some(positions) => self.update_unchecked(height, positions).await,
            None => self.set_checked(height..=height).await,
        };
        Ok(positions)
    }

    pub(crate) async fn lowest_unchecked(&mut self, from: u64) -> IndexerResult<Option<u64>> {
        let query =
            sqlx::query_scalar("SELECT min(height) FROM unchecked WHERE height >= $1").bind(signed(from));
        query.fetch_one(&mut self.connection).await.map_err(|error| self.failure(error))
    }

    pub(crate) async fn add_unchecked(&mut self, height: u64, positions: &RolledBack) -> IndexerResult<()> {
        self.write_positions("REPLACE INTO unchecked VALUES ($1, $2)", height, positions).await
    }

    pub(crate) async fn update_unchecked(
        &mut self,
        height: u64,
        positions: &RolledBack,
    ) -> IndexerResult<()> {
        self.write_positions("UPDATE unchecked SET rolled_back = $2 WHERE height = $1", height, positions)
            .await
    }

    async fn write_positions(
        &mut self,
        sql: &'static str,
        height: u64,
        positions: &RolledBack,
    ) -> IndexerResult<()> {
        let query =
            sqlx::query(sql).bind(signed(height)).bind(borsh::to_vec(positions).map_err(Error::other)?);
        query.execute(&mut self.connection).await.map(drop).map_err(|error| self.failure(error))
    }

    /// Strikes off the blocks that were in the record `before` a group, and are not `after` it.
    pub(crate) async fn strike_off(&mut self, before: &Unsettled, after: &Unsettled) -> IndexerResult<()> {
        let (Some(lowest), Some(last)) = (before.lowest(), after.lowest().unwrap_or(u64::MAX).checked_sub(1))
        else {
            return Ok(());
        };
        for (height, ours) in self.unchecked(lowest..=last).await? {
            if before.get(height) == Some(&ours) {
                self.set_checked(height..=height).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn set_checked(&mut self, heights: RangeInclusive<u64>) -> IndexerResult<()> {
        let query = sqlx::query("DELETE FROM unchecked WHERE height BETWEEN $1 AND $2");
        let query = query.bind(signed(*heights.start())).bind(signed(*heights.end()));
        query.execute(&mut self.connection).await.map(drop).map_err(|error| self.failure(error))
    }
}
