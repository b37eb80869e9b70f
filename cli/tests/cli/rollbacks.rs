//! Rollbacks that happened while nobody was listening.
//!
//! `released/tables-5.*.sql` and `released/archive-1.sql` are dumps of what commit 9097026 made of `node()`,
//! with `--tokens --addresses --archive DIR --to 14`. In Postgres the ledger's tables are tracked tables of version 1.

use archivolt_core::Pubkey;
use archivolt_harness::{TestDb, ledger_rows, query};
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;

use crate::{archivolt, index};

pub(crate) const MINT: Pubkey = Pubkey([1; 32]);
const OWNER: Pubkey = Pubkey([2; 32]);
const ACCOUNTS: [Pubkey; 2] = [Pubkey([3; 32]), Pubkey([4; 32])];

fn token(accounts: &[Pubkey], data: &[&[u8]]) -> Call {
    Call::new(TOKEN_PROGRAM_ID, accounts.to_vec(), data.concat())
}

/// Adds a block for each amount, which is minted to one account, and in part sent on to the other.
pub(crate) fn mint_each(chain: &mut Chain, amounts: std::ops::Range<u64>) {
    for amount in amounts {
        let minting = token(&[MINT, ACCOUNTS[0], OWNER], &[&[7], &amount.to_le_bytes()]);
        let sending = token(&[ACCOUNTS[0], ACCOUNTS[1], OWNER], &[&[3], &(amount / 2).to_le_bytes()]);
        chain.push([transaction(OWNER, [minting, sending])]);
    }
}

/// Adds a block that makes both accounts, after the call with this tag on the mint.
pub(crate) fn open_accounts(chain: &mut Chain, tag: u8) {
    let first = token(&[MINT], &[&[tag, 0], &OWNER.0, &[0]]);
    let accounts = ACCOUNTS.map(|account| token(&[account, MINT], &[&[18], &OWNER.0]));
    chain.push([transaction(OWNER, [first].into_iter().chain(accounts))]);
}

/// Its mint is never initialised, so the ledger knows only the accounts.
async fn node() -> Node {
    let mut chain = Chain::new(1);
    open_accounts(&mut chain, 20);
    mint_each(&mut chain, 10..23);
    let node = Node::start(chain).await.unwrap();
    node.configure(|node| node.legacy = true);
    node
}

async fn assert_is_like_a_new_one(node: &Node, db: &TestDb) {
    let fresh = TestDb::sqlite();
    index(node, &fresh, &format!("--tokens --to {}", node.chain().tip())).succeeds().await;
    db.assert_same_as(&fresh).await;
    assert_eq!(ledger_rows(db).await, ledger_rows(&fresh).await);
    archivolt(&format!("status --verify --db {}", db.url)).succeeds().await;
}

#[tokio::test]
async fn a_rollback_between_two_runs_is_found_and_status_says_since_when() {
    for db in TestDb::both().await {
        let node = node().await;
        index(&node, &db, "--tokens --to 14").succeeds().await;
        node.roll_back(5, &[0]);
        let before = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
        index(&node, &db, "--to 14").succeeds().await;
        assert_is_like_a_new_one(&node, &db).await;
        let status = crate::json_of(&format!("status --json --db {}", db.url)).await;
        assert!(status["cursors"][0]["rollbacks_known_at"].as_u64() >= Some(before));
    }
}

#[tokio::test]
async fn a_standby_finds_the_rollbacks_of_its_wait() {
    let (node, db) = (node().await, TestDb::sqlite());
    let writer = index(&node, &db, "--tokens --follow latest");
    crate::reaches_tip(&db, &node).await;
    let _standby = index(&node, &db, &format!("--standby --follow latest --ws {}", node.ws_url()));
    node.subscribers("rolledback_transactions", 1).await;
    node.roll_back(5, &[0]);
    drop(writer);
    db.reaches("SELECT count(*) FROM transactions WHERE status = 'processed' AND NOT applied", &["1"]).await;
    assert_is_like_a_new_one(&node, &db).await;
}

#[tokio::test]
async fn a_released_database_and_archive_get_the_rollbacks_that_they_missed_and_follow_a_fork() {
    let [sqlite, postgres] = TestDb::both().await;
    query(&format!("{}?mode=rwc", sqlite.url), include_str!("released/tables-5.sqlite.sql")).await;
    postgres.query(include_str!("released/tables-5.postgres.sql")).await;
    for db in [sqlite, postgres] {
        let (node, folder) = (node().await, db.folder.path().display());
        query(&format!("sqlite://{folder}/blocks.sqlite?mode=rwc"), include_str!("released/archive-1.sql"))
            .await;
        assert_is_like_a_new_one(&node, &db).await;
        node.update(|chain| {
            chain.truncate(11);
            mint_each(chain, 50..55);
        });
        node.roll_back(5, &[0]);
        index(&node, &db, &format!("--archive {folder} --to 16")).succeeds().await;
        assert_is_like_a_new_one(&node, &db).await;

        let rebuilt = TestDb::sqlite();
        archivolt(&format!("index --tokens --db {} --archive {folder}", rebuilt.url)).succeeds().await;
        assert_is_like_a_new_one(&node, &rebuilt).await;
    }
}

#[tokio::test]
async fn a_pipeline_finds_the_reapply_of_a_rollback_that_a_higher_one_wrote_into_its_rows() {
    let (node, db) = (node().await, TestDb::sqlite());
    let [low, high] = ["--name low --tokens --to 10", "--name high --from 11 --to 14"];
    index(&node, &db, low).succeeds().await;
    for (change, line, undone) in
        [(Node::roll_back as fn(&Node, u64, &[usize]), high, 1), (Node::reapply, low, 0)]
    {
        change(&node, 5, &[0]);
        index(&node, &db, line).succeeds().await;
        assert_eq!(
            db.number("SELECT count(*) FROM transactions WHERE status = 'processed' AND NOT applied").await,
            Some(undone)
        );
    }
}
