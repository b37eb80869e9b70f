//! Checks the token ledger, against the stored calls if they are all there, and else against itself.

use archivolt_core::datasource::Chain;
use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_ledger::audit::{self, Refold};

use super::{Check, Verification};
use crate::ledger::{self, LEDGER, LedgerStatus};
use crate::ranges;

/// The ledger doesn't record which one it was told. Few instructions read differently in each.
const GENERATIONS: [Option<Generation>; 4] =
    [None, Some(Generation::From0_12), Some(Generation::UpTo0_11), Some(Generation::UpTo0_6_7)];

impl Check {
    pub(super) async fn ledger(&mut self) -> IndexerResult<()> {
        let Some(record) = LEDGER.record(&mut self.session).await? else { return Ok(()) };
        if !record.is_whole {
            self.problem("some tables of the token ledger have been dropped".to_owned());
            return Ok(());
        }
        let status = ledger::status_of(&mut self.session, Some(record)).await?;
        let Some(LedgerStatus { first_height, height: Some(last), outdated_from, .. }) = status else {
            return Ok(());
        };
        let all = ranges::all(&mut self.session, Chain::Arch).await?;
        // Block 0 holds no transactions.
        let (lowest, count) =
            (first_height.max(1), "SELECT count(*) FROM blocks WHERE height BETWEEN $1 AND $2");
        let stored = self.session.number(count, [lowest.into(), last.into()]).await?.unwrap_or(0);
        let obstacle = match outdated_from {
            Some(height) => format!("block {height} has changed since it had it"),
            None if stored < last.saturating_add(1).saturating_sub(lowest) => {
                "some of its blocks have been deleted".to_owned()
            }
            None if !all.iter().all(|range| range.has_all_programs()) => {
                "only some programs' transactions are stored".to_owned()
            }
            None => return self.refold(first_height, last).await,
        };
        self.note(format!("the token ledger was checked only against its own movements, since {obstacle}"));
        audit::add_up(&mut self.session, &mut |problem| self.found.add(problem)).await
    }

    async fn refold(&mut self, first: u64, last: u64) -> IndexerResult<()> {
        let mut best: Option<Verification> = None;
        for generation in GENERATIONS {
            let (mut refold, mut found, mut from) = (Refold::new(generation), self.found.clone(), first);
            let report = &mut |problem| found.add(problem);
            while from <= last {
                let (transactions, to) = ledger::page(&mut self.session, from, last).await?;
                refold.add(&mut self.session, transactions, to, report).await?;
                from = to + 1;
            }
            let may_be_another = refold.finish(&mut self.session, report).await?;
            best = best.filter(|best| best.problem_count <= found.problem_count).or(Some(found));
            if !may_be_another {
                break;
            }
        }
        self.found = best.unwrap_or_default();
        Ok(())
    }
}
