//! A new revision of tracked tables, beside the standard tables.

use std::sync::Arc;
use std::time::Duration;

use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_core::transaction::{TransactionPipe, TransactionProcessorInputType};
use archivolt_database::AnyStore;
use archivolt_harness::{TestDb, assert_fails};
use archivolt_sql::{Database, ResetScope, Tables};
use archivolt_tracked::TrackedTables;

use crate::{node, run_between_kills, status_of, to_tip};

const SCHEMA: &str = "CREATE TABLE totals (id BIGINT PRIMARY KEY, total BIGINT NOT NULL); CREATE INDEX its_own ON totals (total)";
const SUM: &str = "SELECT CAST(sum(total) AS BIGINT) FROM totals";

/// Adds its revision for each transaction. With a gate, it waits at block 200 until that is cancelled.
struct Totals(AnyStore, u32, Option<CancellationToken>);

#[async_trait]
impl Processor for Totals {
    type InputType = TransactionProcessorInputType<()>;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let sql =
            "INSERT INTO totals VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET total = totals.total + $2";
        let values = [(batch[0].0.height % 7).into(), (batch.len() as u64 * u64::from(self.1)).into()];
        tokio::time::sleep(Duration::from_millis(2)).await;
        if let Some(gate) = self.2.as_ref().filter(|_| batch[0].0.height == 200) {
            gate.cancelled().await;
        }
        self.0.transaction().await?.query(sql, values).await.map(drop)
    }
}

fn with_revision(db: &TestDb, revision: u32, builder: PipelineBuilder) -> PipelineBuilder {
    with_gate(db, revision, None, builder)
}

fn with_gate(
    db: &TestDb,
    revision: u32,
    gate: Option<CancellationToken>,
    builder: PipelineBuilder,
) -> PipelineBuilder {
    let database = Database::new(&db.url).unwrap();
    let tracked = TrackedTables::new(database.clone(), ["totals"]).schema(SCHEMA).revision(revision);
    let pipe = TransactionPipe::new(Totals(database.clone().into(), revision, gate), None).tracking(tracked);
    Tables::new(database).attach(builder).unwrap().pipe(pipe)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reader_sees_only_whole_tables_and_what_hangs_on_them_survives() {
    for db in TestDb::both().await {
        let node = node(200, 5).await;
        with_revision(&db, 1, to_tip(&node)).build().unwrap().run().await.unwrap();
        db.query("CREATE VIEW mine AS SELECT CAST(sum(total) AS BIGINT) AS total FROM totals; CREATE INDEX my_index ON totals (total, id)").await;
        let (indexes, role) = match db.server.is_some() {
            true => (
                "SELECT indexname::text FROM pg_indexes WHERE tablename = 'totals' AND indexname <> 'totals_pkey' ORDER BY 1",
                true,
            ),
            false => (
                "SELECT name FROM sqlite_master WHERE type = 'index' AND tbl_name = 'totals' AND sql IS NOT NULL ORDER BY 1",
                false,
            ),
        };
        if role {
            db.query("CREATE ROLE reader; GRANT SELECT ON totals TO reader").await;
        }
        let served = node.full_blocks_served();

        let (mut seen, mut heights) = (Vec::new(), Vec::new());
        let polling = async {
            loop {
                for sql in [SUM, "SELECT total FROM mine"] {
                    seen.extend(db.query(sql).await);
                }
                let status = status_of(&db, "totals").await;
                heights.extend(status.is_rebuilding.then_some(status.served_height));
            }
        };
        tokio::select! {
            kills = run_between_kills(|| with_revision(&db, 2, to_tip(&node))) => assert!(kills > 0),
            () = polling => {}
        }
        seen.extend(db.query(SUM).await);
        seen.dedup();
        heights.dedup();
        assert_eq!(seen, ["1000", "2000"]);
        assert_eq!(heights, [Some(200)]);
        assert_eq!(db.query(indexes).await, ["its_own", "my_index"]);
        assert_eq!(
            (db.number("SELECT total FROM mine").await, node.full_blocks_served()),
            (Some(2_000), served)
        );
        if role {
            assert_eq!(
                db.query("SELECT CAST(has_table_privilege('reader', 'totals', 'SELECT') AS INTEGER)").await,
                ["1"]
            );
        }

        // The new tables have their journal.
        node.update(|chain| {
            chain.truncate(190);
            while chain.push([]) < 205 {}
        });
        with_revision(&db, 2, to_tip(&node)).build().unwrap().run().await.unwrap();
        assert_eq!(db.number(SUM).await, Some(1_900));
    }
}

#[tokio::test]
async fn a_long_reader_holds_up_the_swap_and_not_the_tip() {
    let (node, db) = (node(200, 5).await, TestDb::postgres().await);
    with_revision(&db, 1, to_tip(&node)).build().unwrap().run().await.unwrap();
    let (gate, builder) = (CancellationToken::new(), Pipeline::builder().datasource(crate::source(&node)));
    let mut pipeline = with_gate(&db, 2, Some(gate.clone()), builder).build().unwrap();
    let running = tokio::spawn(async move { pipeline.run().await });
    let built = "SELECT height FROM archivolt_projections WHERE is_build";
    db.reaches("SELECT count(*) FROM archivolt_projections WHERE is_build", &["1"]).await;
    let mut reader = AnyStore::from(Database::new(&db.url).unwrap()).snapshot().await.unwrap();
    assert_eq!(reader.number(SUM, []).await.unwrap(), Some(1_000));
    gate.cancel();
    db.reaches(built, &["200"]).await;
    node.update(|chain| chain.push([]));
    db.reaches(built, &["201"]).await;
    drop(reader);
    db.reaches(SUM, &["2000"]).await;
    running.abort();
}

#[tokio::test]
async fn the_old_tables_stay_if_their_blocks_cannot_be_had_again() {
    for db in TestDb::both().await {
        let node = node(20, 5).await;
        with_revision(&db, 1, to_tip(&node)).build().unwrap().run().await.unwrap();
        let mut scope = ResetScope::default();
        scope.below = Some(10);
        Database::new(&db.url).unwrap().reset(&scope).await.unwrap();
        let refused = with_revision(&db, 2, to_tip(&node)).build().unwrap().run().await;
        assert_fails(refused, &["`totals`", "the blocks below 10 have been deleted", "Nothing was changed"]);
        assert_eq!(db.number(SUM).await, Some(100));
    }
}

#[tokio::test]
async fn tables_from_before_a_reset_are_never_gone_on_with() {
    for db in TestDb::both().await {
        let (before, after, database) =
            (node(10, 5).await, node(20, 3).await, Database::new(&db.url).unwrap());
        with_revision(&db, 1, to_tip(&before)).build().unwrap().run().await.unwrap();
        database.reset(&ResetScope::default()).await.unwrap();
        crate::run(Tables::new(database), to_tip(&after)).await.unwrap();
        assert_eq!((db.number(SUM).await, status_of(&db, "totals").await.served_height), (Some(50), None));
        with_revision(&db, 1, to_tip(&after)).build().unwrap().run().await.unwrap();
        assert_eq!(db.number(SUM).await, Some(60));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tracked_table_may_have_the_name_of_a_projection_of_ours() {
    for db in TestDb::both().await {
        let (node, database) = (node(20, 5).await, Database::new(&db.url).unwrap());
        for _ in 0..2 {
            let schema = format!("{SCHEMA}; CREATE TABLE tokens (id BIGINT PRIMARY KEY)");
            let tracked = TrackedTables::new(database.clone(), ["tokens", "totals"]).schema(&schema);
            let pipe = TransactionPipe::new(Totals(database.clone().into(), 1, None), None).tracking(tracked);
            let builder = Tables::new(database.clone()).ledger(None).attach(to_tip(&node)).unwrap();
            builder.pipe(pipe).build().unwrap().run().await.unwrap();
        }
        assert_eq!(db.query(SUM).await, ["100"]);
        let status = database.status().await.unwrap();
        let tables_of = |name: &str| &status.projections.iter().find(|own| own.name == name).unwrap().tables;
        assert_eq!(tables_of("table tokens"), &["tokens", "totals"]);
        assert!(tables_of("tokens").contains(&"token_mints".to_owned()));
    }
}
