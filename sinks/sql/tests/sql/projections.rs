//! A user's projection beside the standard tables: what it is given, and what its failure costs.

use std::sync::Arc;

use archivolt_core::chain::{InnerInstruction, RollbackStatus, SanitizedInstruction};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_database::Session;
use archivolt_harness::{Collect, TestDb, assert_fails, eventually};
use archivolt_projection::{Blocks, Input, Outline, Projection, Span, Writer};
use archivolt_sql::ProjectionState;
use archivolt_testkit::{Call, Node, Traffic, transaction};
use fastrand::Rng;

use crate::told::Told;
use crate::{client, key, node, refetching, run, run_between_kills, source, status_of, tables, to_tip};

/// Keeps what it is given.
struct Witness(&'static str, Collect<TransactionUpdate>);

#[async_trait]
impl Projection for Witness {
    fn outline(&self) -> Outline {
        Outline::new(self.0, Input::Transactions)
    }

    async fn apply(&mut self, _: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        self.1.items().extend(blocks.transactions.iter().map(|transaction| transaction.to_update()));
        Ok(())
    }

    async fn undo(&mut self, _: &Writer, span: &Span) -> IndexerResult<()> {
        self.1.items().retain(|update| update.height < span.first);
        Ok(())
    }
}

/// Counts each block's applied transactions, and fails from one block on: by an error, a panic or the database's refusal.
pub(crate) struct Successes(pub(crate) Option<(u64, &'static str)>);

#[async_trait]
impl Projection for Successes {
    fn outline(&self) -> Outline {
        Outline::new("successes", Input::Rows).tables(["successes"])
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        session.script("CREATE TABLE successes (height BIGINT PRIMARY KEY, count BIGINT NOT NULL)").await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let sql = "INSERT INTO successes SELECT height, count(*) FROM transactions WHERE applied AND height BETWEEN $1 AND $2 GROUP BY height";
        writer.session().await?.query(sql, blocks.span.bounds()).await?;
        match self.0.filter(|(from, _)| blocks.span.last >= *from) {
            Some((_, "error")) => Err(Error::Custom("an error of its own".to_owned())),
            Some((_, "panic")) => panic!("a panic of its own"),
            Some(_) => {
                writer
                    .later(0, async |mut direct| direct.session().script("SELECT * FROM refusal").await)
                    .await
            }
            None => Ok(()),
        }
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        writer
            .session()
            .await?
            .query("DELETE FROM successes WHERE height BETWEEN $1 AND $2", span.bounds())
            .await
            .map(drop)
    }
}

pub(crate) async fn assert_successes_are_counted(db: &TestDb) {
    let truth =
        db.query("SELECT height, count(*) FROM transactions WHERE applied GROUP BY height ORDER BY 1").await;
    assert!(!truth.is_empty());
    assert_eq!(db.query("SELECT * FROM successes ORDER BY 1").await, truth);
}

/// Adds blocks whose transactions have all that rows can't hold as it is.
fn add_odd_blocks(node: &Node, rng: &mut Rng) {
    let odd = |rng: &mut Rng| {
        let call = |rng: &mut Rng| {
            Call::new(
                key(rng.u8(..4)),
                Vec::from_iter((0..rng.u8(..4)).map(|_| key(rng.u8(..9)))),
                rng.u64(..).to_le_bytes(),
            )
        };
        let mut made =
            transaction(key(rng.u8(..9)), [call(rng).calling([call(rng).calling([call(rng)])]), call(rng)]);
        let signed = &mut made.runtime_transaction;
        let stray = SanitizedInstruction {
            program_id_index: rng.u8(..),
            accounts: vec![rng.u8(..), 0],
            data: vec![],
        };
        match rng.u8(..10) {
            0 => signed.message.account_keys.extend([key(200), key(201), key(200)]),
            1 => signed.message.instructions.push(stray),
            2 => made.inner_instructions_list[1]
                .push(InnerInstruction { instruction: stray, stack_height: rng.u8(..6) }),
            3 => made.inner_instructions_list.truncate(rng.usize(..2)),
            4 => made
                .inner_instructions_list
                .push(vec![InnerInstruction { instruction: stray, stack_height: 2 }]),
            5 => made.logs.push("a NUL \0, a \u{fffd} and a \"quote\"".to_owned()),
            6 => made.status = Status::Failed(rng.choice(["", "no", "n\0"]).unwrap().to_owned()),
            7 => made.rollback_status = RollbackStatus::Rolledback("a reason".to_owned()),
            8 => signed.signatures.push([rng.u8(..); 64]),
            _ => made.bitcoin_txid = Some([rng.u8(..); 32].into()),
        }
        made
    };
    node.update(|chain| (0..20).for_each(|_| _ = chain.push(Vec::from_iter((0..5).map(|_| odd(rng))))));
}

#[tokio::test]
async fn a_stored_block_gives_just_what_the_node_gave() {
    for db in TestDb::both().await {
        let (node, from_node, from_rows) = (node(10, 5).await, Collect::default(), Collect::default());
        node.configure(|behaviour| behaviour.legacy = true);
        add_odd_blocks(&node, &mut Rng::with_seed(7));
        let first = || tables(&db).projection(Witness("first", from_node.clone()));
        run(first(), to_tip(&node)).await.unwrap();
        node.roll_back(3, &[0, 1]);
        run(first(), to_tip(&node)).await.unwrap();

        let served = node.full_blocks_served();
        node.configure(|behaviour| behaviour.legacy = false);
        run(first().projection(Witness("second", from_rows.clone())), to_tip(&node)).await.unwrap();
        let (from_node, from_rows) = (from_node.items(), from_rows.items());
        assert_eq!((from_node.len(), from_rows.len()), (150, 150));
        from_node.iter().zip(from_rows.iter()).for_each(|(given, stored)| assert_eq!(given, stored));
        assert!(
            from_rows.iter().any(|update| update.height == 3 && archivolt_format::is_rolled_back(update))
        );
        // Only the unsettled blocks are read again, for their rollbacks.
        assert!(node.full_blocks_served() - served <= 30);
    }
}

#[tokio::test]
async fn rows_that_lack_something_are_fetched_again_or_the_run_says_why_not() {
    for db in TestDb::both().await {
        let (node, seen) = (node(20, 4).await, Collect::default());
        let filtered = || tables(&db).programs([Traffic::POOL]);
        run(filtered(), to_tip(&node)).await.unwrap();
        let refused = run(filtered().projection(Witness("all", seen.clone())), to_tip(&node)).await;
        assert_fails(
            refused,
            &["projection `all`", "only the transactions of some programs", "Nothing was changed"],
        );

        run(refetching(filtered(), client(&node)).projection(Witness("all", seen.clone())), to_tip(&node))
            .await
            .unwrap();
        assert_eq!(seen.items().len(), 80);
        assert!(db.number("SELECT count(*) FROM transactions").await < Some(80));
    }
}

/// Counts transactions in the backlog, where it fails from one block on.
struct Counter(u64);

#[async_trait]
impl Projection for Counter {
    fn outline(&self) -> Outline {
        Outline::new("counter", Input::Transactions).tables(["counted"])
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        session.script("CREATE TABLE counted (height BIGINT PRIMARY KEY, count BIGINT)").await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let table = if blocks.span.last < self.0 { "counted" } else { "refusal" };
        let sql = format!("INSERT INTO {table} VALUES ({}, {})", blocks.span.last, blocks.transactions.len());
        writer.later(0, async move |mut direct| direct.session().script(&sql).await).await
    }

    async fn undo(&mut self, _: &Writer, _: &Span) -> IndexerResult<()> {
        unreachable!()
    }
}

#[tokio::test]
async fn a_failed_step_on_blocks_that_are_not_stored_is_taken_again() {
    // First on blocks that are fetched again, and then on those that were kept for it meanwhile.
    for failing_from in [50, 150] {
        let (node, db) = (node(200, 4).await, TestDb::sqlite());
        let filtered = || refetching(tables(&db).programs([Traffic::POOL]), client(&node));
        let up_to = |last| {
            Pipeline::builder().datasource(Told {
                inner: source(&node).to_height(last),
                settled_below: 1_000,
                tip: None,
            })
        };
        run(filtered(), up_to(100)).await.unwrap();
        assert_fails(run(filtered().projection(Counter(failing_from)), up_to(200)).await, &["stale"]);
        run(filtered().projection(Counter(u64::MAX)), up_to(200)).await.unwrap();
        assert_eq!(db.number("SELECT sum(count) FROM counted").await, Some(800));
    }
}

#[tokio::test]
async fn a_projection_that_fails_is_stale_and_the_others_go_on() {
    for db in TestDb::both().await {
        let node = node(5, 3).await;
        run(tables(&db).projection(Successes(None)), to_tip(&node)).await.unwrap();
        for fault in ["error", "panic", "refusal"] {
            let whole = node.chain().tip();
            node.update(|chain| Traffic::new(whole).grow(chain, 4, 3));
            let ended =
                run(tables(&db).addresses().projection(Successes(Some((whole + 1, fault)))), to_tip(&node))
                    .await;
            assert_fails(ended, &["projection `successes` is stale", fault]);
            let (failed, other) = (status_of(&db, "successes").await, status_of(&db, "addresses").await);
            assert_eq!(
                (failed.state, failed.height, failed.served_height),
                (ProjectionState::Stale, Some(whole), Some(whole))
            );
            assert_eq!((other.state, other.height), (ProjectionState::Live, Some(whole + 4)));
            assert_eq!(db.number("SELECT max(height) FROM successes").await, Some(whole));

            run(tables(&db).projection(Successes(None)), to_tip(&node)).await.unwrap();
            assert_eq!(status_of(&db, "successes").await.state, ProjectionState::Live);
            assert_successes_are_counted(&db).await;
        }
    }
}

/// Takes its blocks one at a time, and only while it is let.
struct Slow(Arc<tokio::sync::Semaphore>);

#[async_trait]
impl Projection for Slow {
    fn outline(&self) -> Outline {
        Outline::new("slow", Input::Headers)
    }

    async fn apply(&mut self, _: &Writer, _: &Blocks) -> IndexerResult<()> {
        // Each step takes longer than it should, so the next is as small as can be.
        let _ = tokio::time::timeout(std::time::Duration::from_millis(100), self.0.acquire()).await;
        Ok(())
    }

    async fn undo(&mut self, _: &Writer, _: &Span) -> IndexerResult<()> {
        Ok(())
    }
}

#[tokio::test]
async fn the_tip_moves_while_a_projection_is_filled() {
    for db in TestDb::both().await {
        let (node, hurry) = (node(5_000, 0).await, Arc::new(tokio::sync::Semaphore::new(0)));
        run(tables(&db), to_tip(&node)).await.unwrap();
        let running = tokio::spawn(run(
            tables(&db).projection(Slow(hurry.clone())),
            Pipeline::builder().datasource(source(&node)),
        ));
        db.reaches("SELECT count(*) FROM archivolt_projections WHERE name = 'slow' AND height > 0", &["1"])
            .await;
        node.update(|chain| chain.push([]));
        db.reaches("SELECT max(height) FROM blocks", &["5001"]).await;
        let slow = status_of(&db, "slow").await;
        assert_eq!(
            (slow.state, slow.target_height, slow.served_height),
            (ProjectionState::Filling, Some(5_001), None)
        );

        hurry.close();
        eventually("it has caught up", async || status_of(&db, "slow").await.served_height == Some(5_001))
            .await;
        running.abort();
    }
}

#[tokio::test]
async fn kills_during_fills_lose_nothing_and_repeat_nothing() {
    for db in TestDb::both().await {
        let (node, fresh) = (node(300, 10).await, TestDb::sqlite());
        let everything = |db: &TestDb| {
            tables(db).describer(crate::pool()).ledger(None).addresses().projection(Successes(None))
        };
        run(tables(&db), to_tip(&node)).await.unwrap();
        assert!(run_between_kills(|| everything(&db).attach(to_tip(&node)).unwrap()).await > 0);
        run(everything(&fresh), to_tip(&node)).await.unwrap();
        db.assert_same_as(&fresh).await;
        assert_successes_are_counted(&db).await;
        let found = everything(&db).verify().await.unwrap();
        assert_eq!((found.problems, found.notes), (vec![], vec![]));
    }
}
