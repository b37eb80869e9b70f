//! Random instructions, against `apl-token`'s own processor.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::chain::RollbackStatus;
use archivolt_harness::{TestDb, eventually, ledger_rows};
use archivolt_testkit::{Chain, Node};
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;

use crate::{blocks, index, ledger};

const HISTORY: &str = "SELECT * FROM token_movements ORDER BY 1, 2, 3";
const HEIGHTS: &str =
    "SELECT account, height FROM token_accounts UNION SELECT mint, height FROM token_mints ORDER BY 1";

async fn reaches_tip(db: &TestDb, node: &Node) {
    db.reaches(
        "SELECT height FROM archivolt_projections WHERE name = 'tokens'",
        &[node.chain().tip().to_string()],
    )
    .await;
}

/// Also checks that each owner's movements add up to its balances, and that nothing was contradicted.
async fn assert_true(db: &TestDb, node: &Node) {
    assert_eq!(ledger_rows(db).await, TokenProgram::after(&node.chain()).rows());
    let mut balances = BTreeMap::<String, i128>::new();
    let sides = "SELECT mint || owner, 1, amount FROM token_accounts WHERE amount IS NOT NULL
        UNION ALL SELECT mint || source_owner, 1, amount FROM token_movements JOIN token_mints USING (mint) WHERE kind <> 'mint'
        UNION ALL SELECT mint || destination_owner, -1, amount FROM token_movements JOIN token_mints USING (mint) WHERE kind <> 'burn'";
    for row in db.query(sides).await {
        let [holder, sign, amount] = row.split('|').collect::<Vec<_>>()[..] else { panic!("{row}") };
        *balances.entry(holder.to_owned()).or_default() +=
            sign.parse::<i128>().unwrap() * amount.parse::<i128>().unwrap();
    }
    assert!(balances.values().all(|rest| *rest == 0), "{balances:?}");
    assert_eq!(db.number("SELECT count(*) FROM token_contradictions").await, Some(0));
}

#[tokio::test]
async fn the_ledger_equals_the_programs_accounts_after_each_block() {
    for (db, seed) in TestDb::both().await.iter().zip(1..) {
        let (node, mut rng) = (Node::start(Chain::new(1)).await.unwrap(), Rng::with_seed(seed));
        let mut pipeline = ledger(db, blocks(&node)).build().unwrap();
        let checking = async {
            for _ in 0..80 {
                node.update(|chain| TokenProgram::grow(chain, &mut rng, 1));
                reaches_tip(db, &node).await;
                assert_true(db, &node).await;
            }
        };
        tokio::select! {
            ended = pipeline.run() => panic!("{ended:?}"),
            () = checking => {}
        }
        assert_eq!(
            db.query("SELECT DISTINCT kind FROM token_movements ORDER BY 1").await,
            ["burn", "mint", "reassign", "transfer"]
        );
    }
}

#[tokio::test]
async fn settled_blocks_in_one_batch_give_the_same() {
    for seed in 10..16 {
        let db = if seed == 10 { TestDb::postgres().await } else { TestDb::sqlite() };
        let mut chain = Chain::new(1);
        TokenProgram::grow(&mut chain, &mut Rng::with_seed(seed), 150);
        (0..1_100).for_each(|_| _ = chain.push([]));
        let node = Node::start(chain).await.unwrap();
        index(&db, &node, 0).await;
        assert_true(&db, &node).await;
        assert_eq!(db.number("SELECT count(*) FROM archivolt_tracked_transactions").await, Some(0));
    }
}

#[tokio::test]
async fn forks_rollbacks_and_reapplies_leave_the_programs_accounts() {
    for (db, seed) in TestDb::both().await.iter().zip(20..) {
        let (node, mut rng) = (Node::start(Chain::new(1)).await.unwrap(), Rng::with_seed(seed));
        node.configure(|behaviour| behaviour.legacy = true);
        let mut pipeline = ledger(db, blocks(&node).websocket(&node.ws_url()).unwrap()).build().unwrap();
        let is_true = async || ledger_rows(db).await == TokenProgram::after(&node.chain()).rows();
        let checking = async {
            node.subscribers("reapplied_transactions", 1).await;
            for round in 0..18 {
                node.update(|chain| {
                    chain.truncate(chain.tip().saturating_sub(rng.u64(..4)));
                    TokenProgram::grow(chain, &mut rng, 6);
                });
                reaches_tip(db, &node).await;
                assert_true(db, &node).await;
                // A node takes back a transaction together with all that came after it.
                let chain = node.chain();
                let undone: Vec<(u64, Vec<usize>)> = (chain.tip() - 2..=chain.tip())
                    .map(|height| (height, (0..chain.block(height).unwrap().transactions.len()).collect()))
                    .filter(|(_, positions): &(_, Vec<_>)| !positions.is_empty())
                    .collect();
                undone.iter().rev().for_each(|(height, positions)| node.roll_back(*height, positions));
                eventually("the rollback is in the ledger", is_true).await;
                if round % 2 == 0 {
                    undone.iter().for_each(|(height, positions)| node.reapply(*height, positions));
                    eventually("the reapply is in the ledger", is_true).await;
                }
            }
            node.update(|chain| chain.push([]));
            reaches_tip(db, &node).await;
        };
        tokio::select! {
            ended = pipeline.run() => panic!("{ended:?}"),
            () = checking => {}
        }
        let (chain, fresh) = (node.chain(), TestDb::sqlite());
        let mut all = chain.blocks().flat_map(|block| &block.transactions);
        assert!(all.any(|made| matches!(made.rollback_status, RollbackStatus::Rolledback(_))));
        index(&fresh, &node, 0).await;
        for sql in [HISTORY, HEIGHTS] {
            assert_eq!(db.query(sql).await, fresh.query(sql).await);
        }
    }
}

#[tokio::test]
async fn after_a_late_start_every_value_is_true_or_null() {
    let mut chain = Chain::new(1);
    TokenProgram::grow(&mut chain, &mut Rng::with_seed(3), 100);
    let (node, whole, late) = (Node::start(chain).await.unwrap(), TestDb::sqlite(), TestDb::sqlite());
    index(&whole, &node, 0).await;
    index(&late, &node, 60).await;
    let (truth, known) =
        (BTreeSet::from_iter(ledger_rows(&whole).await), BTreeSet::from_iter(ledger_rows(&late).await));
    assert!(!known.is_empty() && known.len() < truth.len() && known.is_subset(&truth), "{known:?}");

    let moves = "SELECT * FROM token_movements WHERE height >= 60 AND kind <> 'reassign' ORDER BY 1, 2, 3";
    let (truth, known) = (whole.query(moves).await, late.query(moves).await);
    assert!(truth.len() == known.len() && truth != known);
    for (truth, known) in truth.iter().zip(&known) {
        assert!(
            truth.split('|').zip(known.split('|')).all(|(truth, known)| [truth, "NULL"].contains(&known)),
            "{known}"
        );
    }
    assert_eq!(late.number("SELECT count(*) FROM token_contradictions").await, Some(0));
}
