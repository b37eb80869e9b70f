//! The example ends right, whatever happens to it and to its database.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use archivolt::archivolt_core::chain::RollbackStatus;
use archivolt::archivolt_core::decode::Decode;
use archivolt::archivolt_core::transaction::TransactionMetadata;
use archivolt::prelude::*;
use archivolt::testing::{Call, Node, transaction};
use archivolt_harness::{Process, TestDb, eventually};
use archivolt_idl_macro::include_idl;
use archivolt_testkit::Chain;
use fastrand::Rng;

include_idl!(mod pool = "idl/pool.json");
include_idl!(mod book = "idl/book.json");

fn trade(rng: &mut Rng) -> Call {
    let (one, other, size, nonce) =
        (Pubkey([rng.u8(..4); 32]), Pubkey([rng.u8(..4); 32]), rng.u64(..1 << 31), rng.u64(..));
    let data = [&[0][..], &nonce.to_le_bytes()].concat();
    match rng.bool() {
        true => Call::new(pool::PROGRAM_ID, [], data).emitting_event(&pool::Event::Swapped(
            pool::events::Swapped { trader: one, is_buy: rng.bool(), size, quote: rng.u64(..) },
        )),
        false => {
            Call::new(book::PROGRAM_ID, [], data).emitting_event(&book::Event::Filled(book::events::Filled {
                buyer: one,
                seller: other,
                size,
                price: rng.u32(..),
            }))
        }
    }
}

fn grow(chain: &mut Chain, rng: &mut Rng) {
    for _ in 0..6 {
        chain.push([(); 2].map(|()| transaction(Pubkey([9; 32]), [trade(rng), trade(rng)])));
    }
}

/// Each trader's profit, and what was sold without a lot.
fn expected(chain: &Chain) -> Vec<String> {
    let mut trades = Vec::new();
    for made in chain
        .blocks()
        .flat_map(|block| &block.transactions)
        .filter(|made| made.rollback_status == RollbackStatus::NotRolledback)
    {
        let update = archivolt::archivolt_core::datasource::TransactionUpdate {
            transaction: made.clone(),
            ..Default::default()
        };
        for (event, _) in std::sync::Arc::new(TransactionMetadata::from(update)).events() {
            if let Some(pool::Event::Swapped(swap)) =
                pool::Event::decode(&event.data).filter(|_| event.program_id == pool::PROGRAM_ID)
            {
                trades.push((swap.trader, swap.is_buy, i128::from(swap.size), i128::from(swap.quote)));
            } else if let Some(book::Event::Filled(fill)) = book::Event::decode(&event.data) {
                let (size, quote) = (i128::from(fill.size), i128::from(fill.size) * i128::from(fill.price));
                trades.extend([(fill.seller, false, size, quote), (fill.buyer, true, size, quote)]);
            }
        }
    }
    let (mut lots, mut profits) =
        (BTreeMap::<Pubkey, VecDeque<(i128, i128)>>::new(), BTreeMap::<String, (i128, i128)>::new());
    for (trader, is_buy, size, quote) in trades {
        let (lots, mut left) = (lots.entry(trader).or_default(), size);
        if is_buy {
            lots.push_back((size, quote));
            continue;
        }
        let (profit, uncovered) = profits.entry(trader.to_string()).or_default();
        while let Some((held, paid)) = lots.pop_front() {
            let sold = left.min(held);
            (left, *profit) = (left - sold, *profit - paid * sold / held);
            if sold < held {
                lots.push_front((held - sold, paid - paid * sold / held));
                break;
            }
        }
        (*profit, *uncovered) = (*profit + quote * (size - left) / size, *uncovered + left);
    }
    profits.iter().map(|(trader, (profit, uncovered))| format!("{trader}|{profit}|{uncovered}")).collect()
}

async fn fifty_kills(mut db: TestDb) {
    let (node, mut rng) = (Node::start(Chain::new(1)).await.unwrap(), Rng::with_seed(1));
    node.configure(|node| node.legacy = true);
    let line = format!(
        "index --standby --follow latest --rpc {} --ws {} --db {}",
        node.url(),
        node.ws_url(),
        db.url
    );
    let start = || Process::start(env!("CARGO_BIN_EXE_positions"), &Vec::from_iter(line.split(' ')));
    for round in 0..50 {
        node.update(|chain| {
            chain.truncate(chain.tip().saturating_sub(if round % 3 == 0 { rng.u64(..6) } else { 0 }));
            grow(chain, &mut rng);
        });
        let (greetings, mut process) = (node.calls("get_block_count"), start());
        eventually("it has started", async || {
            !process.is_running() || node.calls("get_block_count") > greetings
        })
        .await;
        let height = node.chain().tip().saturating_sub(rng.u64(..20)).max(1);
        if round % 4 == 3 {
            node.reapply(height, &[0, 1])
        } else {
            node.roll_back(height, &[rng.usize(..2)])
        }
        if let Some(server) = db.server.as_mut().filter(|_| round % 10 == 5) {
            server.restart().await;
        }
        tokio::time::sleep(Duration::from_millis(rng.u64(..400))).await;
        assert!(process.is_running(), "{}", process.stderr());
    }
    let (_running, order) = (start(), if db.server.is_some() { r#"trader COLLATE "C""# } else { "trader" });
    let profits = format!("SELECT * FROM profits ORDER BY {order}");
    db.reaches(&profits, &expected(&node.chain())).await;

    // It outlives its database's restart too.
    if let Some(server) = &mut db.server {
        server.restart().await;
    }
    node.update(|chain| grow(chain, &mut rng));
    db.reaches(&profits, &expected(&node.chain())).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn it_is_right_after_fifty_kills_among_forks_rollbacks_and_restarts_of_postgres() {
    fifty_kills(TestDb::postgres().await).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn it_is_right_after_fifty_kills_in_sqlite() {
    fifty_kills(TestDb::sqlite()).await;
}
