//! The end of a schedule: the tables must come to equal the model.

use std::time::{Duration, Instant};

use archivolt_harness::try_query;
use archivolt_sql::{Database, ProjectionState};
use tokio::time::sleep;

use super::indexer::{Ending, Indexer};
use super::model::{self, FIRST};
use super::readings;
use super::world::World;

impl World {
    async fn settle(&mut self) {
        let (started, mut model) = (Instant::now(), Vec::new());
        for attempt in 0.. {
            // An account that was read as the last blocks came is checked only when the chain goes on.
            if attempt % 6 == 0 {
                self.pass_all_forks();
                let Indexer { bitcoin, has_accounts, plan, .. } = &self.indexer;
                model = model::rows(
                    &self.node.chain(),
                    (if plan.prunes { FIRST as usize } else { 0 }, self.highest - self.depth),
                    &bitcoin.hashes(),
                    *has_accounts,
                );
            }
            if attempt % 15 == 14 {
                self.end_lost_listing();
            }
            sleep((started.elapsed() / 4).clamp(Duration::from_millis(200), Duration::from_secs(1))).await;
            let stored = try_query(&self.url, model::STORED).await.unwrap_or_default();
            let has_history = self.indexer.plan.history().is_some();
            let is_up_to_date = !has_history || readings::are_up_to_date(&self.url, &self.node.chain()).await;
            if stored == model && is_up_to_date && self.is_all_live().await {
                return self.check_readings().await;
            }
            if let Some(ended) = self.running.take_if(|running| running.task.is_finished()) {
                panic!("schedule {} ended with {:?}", self.seed, ended.task.await);
            }
            let only_in = |one: &[String], other: &[String]| {
                Vec::from_iter(one.iter().filter(|row| !other.contains(row)).cloned())
            };
            let (lacking, extra) = (only_in(&model, &stored), only_in(&stored, &model));
            assert!(
                started.elapsed().as_secs() < 90,
                "schedule {} lacks {lacking:#?} and has {extra:#?} after {:#?}",
                self.seed,
                self.story
            );
        }
    }

    async fn is_all_live(&self) -> bool {
        let status = Database::new(&self.url).unwrap().status().await.unwrap();
        status.projections.iter().all(|own| own.state == ProjectionState::Live)
            && status.ranges.iter().all(|range| range.adding.is_none())
    }

    pub(super) async fn finish(mut self) {
        if self.indexer.plan != self.indexer.plan.last() {
            let running = self.running.take().unwrap();
            running.begin_to_end(Ending::Kill);
            running.ended(self.seed, &self.story).await;
            self.indexer.plan = self.indexer.plan.last();
            self.run();
        }
        self.settle().await;
        let running = self.running.take().unwrap();
        running.begin_to_end(Ending::Kill);
        running.ended(self.seed, &self.story).await;
        let problems =
            self.indexer.plan.tables(Database::new(&self.url).unwrap()).verify().await.unwrap().problems;
        assert!(problems.is_empty(), "schedule {}: {problems:?}", self.seed);
        crate::holdings::assert_status_counts_the_undecoded(&self.url).await;
    }
}
