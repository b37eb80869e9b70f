//! Webhooks whose receiver, writer or file is at fault.

use std::collections::BTreeSet;
use std::fs;
use std::sync::Arc;
use std::time::Duration;

use archivolt_harness::{TestDb, eventually};
use archivolt_testkit::Traffic;
use fastrand::Rng;

use crate::receiver::{Answer, Receiver, SECRET};
use crate::{archivolt, grow, index, json_of, node, reaches_tip, serving};

const FINALITY_DEPTH: u64 = 4;

async fn among_kills(db: TestDb, seed: u64) {
    let (node, receiver, mut rng) =
        (Arc::new(node(8, 2).await), Receiver::start().await, Rng::with_seed(seed));
    node.configure(|node| (node.legacy, node.finality_depth) = (true, FINALITY_DEPTH));
    let (asked, mut chance) = (Arc::clone(&node), rng.fork());
    receiver.answer(move |message| {
        let is_final = message["row"]["height"].as_u64() <= Some(asked.chain().tip() - FINALITY_DEPTH);
        assert!(message["webhook"] == "seen" || is_final, "{message}");
        let delay = Duration::from_millis(if chance.u8(..30) == 0 { 300 } else { 0 });
        Answer {
            refusal: (chance.u8(..15) == 0).then_some(503),
            acts_anyway: chance.bool(),
            delay,
            retry_after: None,
        }
    });
    let keys = ["seen", "final"]
        .map(|when| format!("from = 'transactions'\nwhere = 'applied'\nfrom-height = 0\nwhen = '{when}'"));
    let flags = receiver.project(
        &db,
        "follow = 'latest'\nstandby = true",
        &[("seen", &keys[0]), ("final", &keys[1])],
    );
    let (flags, mut traffic) = (format!("{flags} --ws {}", node.ws_url()), Traffic::new(seed + 100));
    for _ in 0..25 {
        let (before, running) = (receiver.state().requests.len(), index(&node, &db, &flags));
        for step in 0..rng.u8(2..6) {
            match (rng.u8(..6), node.chain().tip() - rng.u64(..8)) {
                (0, height) => node.roll_back(height, &[0]),
                (1, height) => node.reapply(height, &[0]),
                (2, _) => receiver.network.cut(),
                _ => {}
            }
            node.update(|chain| {
                let depth = rng.u64(..FINALITY_DEPTH);
                chain.truncate(chain.tip() - depth);
                traffic.grow(chain, depth + 1, 2);
            });
            eventually("it sends", async || step > 0 || receiver.state().requests.len() > before).await;
            tokio::time::sleep(Duration::from_millis(rng.u64(..120))).await;
        }
        drop(running);
    }
    grow(&node, FINALITY_DEPTH, 0);
    index(&node, &db, &format!("{flags} --to {}", node.chain().tip())).succeeds().await;

    node.configure(|node| node.finality_depth = 0);
    let clean = crate::clean_run(&node).await;
    let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", clean.url)).await;
    let rows = web.all("/api/tables/transactions?applied=true&limit=1000", "rows").await;
    for webhook in ["seen", "final"] {
        assert_eq!(
            receiver.rows(webhook),
            BTreeSet::from_iter(rows.iter().map(ToString::to_string)),
            "{webhook}"
        );
    }
    assert!(receiver.heard("seen", "height").iter().any(|line| line.starts_with("retracted")));
    let state = receiver.state();
    assert!(state.requests.len() > state.taken.len());
}

#[tokio::test]
async fn a_receiver_that_fails_among_kills_forks_and_rollbacks_ends_with_the_final_rows() {
    let seed = std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap());
    tokio::join!(among_kills(TestDb::sqlite(), seed), among_kills(TestDb::postgres().await, seed + 1));
}

#[tokio::test]
async fn a_message_that_is_never_taken_holds_up_only_its_webhook_and_its_blocks_until_it_is_skipped() {
    for db in TestDb::both().await {
        let (node, receiver) = (node(1_100, 0).await, Receiver::start().await);
        receiver.answer(|message| match (message["webhook"] == "stuck", message["row"]["height"].as_u64()) {
            (true, Some(2)) => Answer { refusal: Some(307), retry_after: Some(1), ..Answer::default() },
            _ => Answer::default(),
        });
        let keys = "from = 'blocks'\nfrom-height = 1\nwhere = 'height < 4 OR height = 1300'";
        let mut running =
            index(&node, &db, &receiver.project(&db, "keep = '1s'", &[("stuck", keys), ("other", keys)]));
        running.logs("redirects are not followed").await;
        grow(&node, 1_300, 0);
        receiver.hears("other", "height", &["row 1", "row 2", "row 3", "row 1300"]).await;
        let status = async || json_of(&format!("status --json --db {}", db.url)).await["webhooks"][1].take();
        eventually("the lag is shown", async || status().await["lag_blocks"] == 2_399).await;
        let failure = status().await["failure"].to_string();
        assert!(failure.contains("307") && failure.contains("redirects are not followed"), "{failure}");
        assert!(db.number("SELECT min(height) FROM blocks").await <= Some(1_101));

        eventually("it is tried again", async || receiver.state().requests.len() > 7).await;
        let requests = receiver.state().requests.clone();
        let tries = Vec::from_iter(
            requests.iter().filter(|(_, id)| requests.iter().filter(|other| other.1 == *id).count() > 1),
        );
        assert!(
            tries.len() > 1 && tries.windows(2).all(|pair| pair[1].0 - pair[0].0 >= Duration::from_secs(1))
        );

        assert!(
            archivolt(&format!("webhook skip stuck --db {}", db.url))
                .succeeds()
                .await
                .contains(r#""height":2,"#)
        );
        receiver.hears("stuck", "height", &["row 1", "row 3", "row 1300"]).await;
        eventually("old blocks are deleted", async || {
            // Pruning looks again only when a block comes.
            grow(&node, 1, 0);
            db.number("SELECT min(height) FROM blocks").await > Some(1_300)
        })
        .await;
        reaches_tip(&db, &node).await;
        let shown = running.stderr() + &archivolt(&format!("status --db {}", db.url)).succeeds().await;
        assert!(!shown.contains("hunter2") && !shown.contains(&SECRET[6..20]), "{shown}");
    }
}

#[tokio::test]
async fn a_row_that_its_sql_fails_on_stops_only_that_webhook() {
    let (node, db, receiver) = (node(3, 0).await, TestDb::postgres().await, Receiver::start().await);
    let hooks = [
        ("broken", "from = 'blocks'\nfrom-height = 0\nwhere = '1 / tx_count > 0'"),
        ("sound", "from = 'blocks'\nfrom-height = 3"),
    ];
    let output = index(&node, &db, &(receiver.project(&db, "", &hooks) + " --to 3")).wait().await;
    assert!(
        output.code == Some(1)
            && output.stderr.contains("`broken` can't read its rows")
            && output.stderr.contains("by zero"),
        "{output:?}"
    );
    assert_eq!(receiver.heard("sound", "height"), ["row 3"]);
}

#[tokio::test]
async fn a_mistake_is_named_with_its_line_and_without_its_secret() {
    let db = TestDb::sqlite();
    let (file, right) = (
        db.folder.path().join("archivolt.toml"),
        ["from = 'blocks'", "url = 'http://127.0.0.1:9/hunter2'", &format!("secret = '{SECRET}'")],
    );
    for (line, words) in [
        ("secret = 'hunter2'", "start with whsec_"),
        ("secret = 'whsec_hunter2!'", "not base64"),
        ("secret = 'whsec_hunter22'", "fewer than 16"),
        ("secret = '${ABSENT}'", "ABSENT is not set"),
        ("url = 'ftp://host/hunter2'", "http://"),
        ("from = 'accounts'", "no history"),
        ("from = 'block'", "`blocks`"),
        ("from = 'bitcoin_outputs'", "bitcoin-watch"),
        ("where = 'hieght > 1'", "`height`"),
        ("where = 'height > (SELECT max(height) FROM accounts)'", "accounts"),
        ("when = 'soon'", "seen"),
        ("from-height = -1", "whole number"),
        ("from_height = 1", "`from-height`"),
    ] {
        let others = right.iter().filter(|own| own.split(' ').next() != line.split(' ').next());
        fs::write(&file, format!("[webhooks.hook]\n{line}\n{}", Vec::from_iter(others.copied()).join("\n")))
            .unwrap();
        let output =
            archivolt(&format!("index --rpc http://127.0.0.1:9 --db {} --config {}", db.url, file.display()))
                .wait()
                .await;
        assert!(
            output.code == Some(2) && output.stderr.contains(":2") && output.stderr.contains(words),
            "{line}: {output:?}"
        );
        assert!(!output.stderr.contains("hunter2"), "{output:?}");
    }
}
