//! Ordinary jobs on the pages, in headless Chromium and on both databases.

use std::collections::BTreeSet;

use apl_token::instruction::TokenInstruction::{self, *};
use archivolt_core::prelude::*;
use archivolt_harness::{Browser, TestDb, Web, eventually};
use archivolt_testkit::{Call, Chain, Node, Traffic, transaction};
use serde_json::{Value, json};

use crate::{index, reaches_tip, serving};

const HOLDERS: u8 = 60;
const PROJECT: &str = "idl = 'pool.json'\ntokens = true\naddresses = true\nfollow = 'latest'
    [rollups.swaps]\nfrom = 'pool_call_swap'\nevery = ['1m']\ncolumns = { calls = 'count()', volume = 'sum(amount)' }";

pub(crate) fn key(byte: u8) -> Pubkey {
    Pubkey([byte; 32])
}

fn token(keys: &[u8], instruction: TokenInstruction) -> Call {
    Call::new(apl_token::id(), keys.iter().copied().map(key), instruction.pack())
}

/// Wallet 1 pays from account 20 into the account of one holder, in a swap.
fn pay(chain: &mut Chain, holder: u8, amount: u64) {
    let swap = Call::new(Traffic::POOL, [key(1)], [&[0][..], &amount.to_le_bytes()].concat());
    let time = chain.blocks().next_back().unwrap().header.timestamp + 60_000_000;
    chain.push_at(
        time,
        [transaction(key(1), [swap.calling([token(&[20, 100 + holder, 1], Transfer { amount })])])],
    );
}

/// Token 10 has 255 decimals. Block 1 makes it, block 2 has a failure, and each later block pays another holder.
pub(crate) async fn node() -> (Node, String) {
    let mut chain = Chain::new(1);
    let mut opening = vec![
        token(
            &[10],
            InitializeMint2 { decimals: 255, mint_authority: key(1), freeze_authority: None.into() },
        ),
        token(&[20, 10], InitializeAccount3 { owner: key(1) }),
        token(&[10, 20, 1], MintTo { amount: u64::MAX }),
    ];
    opening
        .extend((0..HOLDERS).map(|holder| token(&[100 + holder, 10], InitializeAccount3 { owner: key(2) })));
    chain.push([transaction(key(1), opening)]);

    let lamports = Call::new(
        Pubkey([0; 32]),
        [key(1), key(2)],
        [&3u32.to_le_bytes()[..], &7_000u64.to_le_bytes()].concat(),
    );
    let inner = [token(&[20, 100, 1], Transfer { amount: 1 }), token(&[100, 20, 2], Transfer { amount: 9 })];
    let mut failed = transaction(
        key(1),
        [
            lamports,
            Call::new(Traffic::ROUTER, [], []).calling(inner),
            token(&[20, 10, 1], Burn { amount: 1 }),
        ],
    );
    failed.logs.truncate(6);
    failed.logs.extend(
        [apl_token::id(), Traffic::ROUTER]
            .map(|id| format!("Program {id} failed: custom program error: 0x1")),
    );
    failed.status = Status::Failed("custom program error: 0x1".to_owned());
    let txid = failed.runtime_transaction.txid().to_string();
    chain.push([failed]);
    (0..HOLDERS).for_each(|holder| pay(&mut chain, holder, 1_000 + u64::from(holder)));
    (Node::start(chain).await.unwrap(), txid)
}

pub(crate) async fn start(node: &Node, db: &TestDb) -> (Web, [archivolt_harness::Process; 2]) {
    std::fs::write(db.folder.path().join("archivolt.toml"), PROJECT).unwrap();
    std::fs::write(db.folder.path().join("pool.json"), Traffic::POOL_IDL).unwrap();
    let writer = index(
        node,
        db,
        &format!("--ws {} --config {}/archivolt.toml", node.ws_url(), db.folder.path().display()),
    );
    reaches_tip(db, node).await;
    let (web, server) =
        serving(&format!("serve --listen 127.0.0.1:0 --base-path /arch --db {}", db.url)).await;
    (Web::new(format!("{}/arch", web.url.trim_end_matches("/arch"))), [writer, server])
}

async fn texts(browser: &Browser, selector: &str) -> Vec<String> {
    let all =
        format!("[...document.querySelectorAll({})].map((own) => own.textContent.trim())", json!(selector));
    serde_json::from_value(browser.evaluate(&all).await).unwrap()
}

/// Follows a link of a list's pager, if it has that, and checks that it lands on the list.
async fn turn(browser: &Browser, list: &str, relation: &str) -> bool {
    let link = format!("{list} .pager [rel={relation}]");
    let Value::String(url) = browser.evaluate(&format!("document.querySelector('{link}')?.href")).await
    else {
        return false;
    };
    browser.click(&link, "/").await;
    let is_there = format!("location.href == {} && document.readyState == 'complete'", json!(url));
    eventually("the page has turned", async || browser.evaluate(&is_there).await == true).await;
    assert_eq!(browser.evaluate(&format!("document.querySelector('{list}').matches(':target')")).await, true);
    true
}

/// The rows of all pages, which must be the same on the way back.
async fn read_all(browser: &Browser, list: &str) -> Vec<String> {
    let rows = format!("{list} tbody tr");
    let mut pages = vec![texts(browser, &rows).await];
    while turn(browser, list, "next").await {
        pages.push(texts(browser, &rows).await);
    }
    for page in pages.iter().rev().skip(1) {
        assert!(turn(browser, list, "prev").await);
        assert_eq!(&texts(browser, &rows).await, page, "{list}");
    }
    assert!(!turn(browser, list, "prev").await, "{list}");
    pages.concat()
}

pub(crate) async fn shows(browser: &Browser, selector: &str, parts: &[&str]) {
    let text = browser.text(selector).await;
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in: {text}");
}

#[tokio::test]
async fn a_failure_is_marked_and_each_list_pages_both_ways() {
    let ((node, failed), browser) = (node().await, Browser::start().await);
    for db in TestDb::both().await {
        let (web, _running) = start(&node, &db).await;
        let open = async |path: String| browser.open(&format!("{}/{path}", web.url)).await;
        open(format!("tx/{failed}")).await;
        shows(
            &browser,
            "main",
            &["As of block 62", "insufficient_funds: insufficient funds", "not made", "7,000"],
        )
        .await;
        let marks = texts(&browser, ".call").await;
        let marks = marks.iter().map(|call| {
            ["Failed here", "An inner call failed", "Never ran"].iter().position(|mark| call.contains(mark))
        });
        assert_eq!(Vec::from_iter(marks), [None, Some(1), None, Some(0), Some(2)]);

        for (path, list, count) in [
            ("blocks".to_owned(), "#newest-first", 63),
            ("transactions".to_owned(), "#newest-first", 62),
            (format!("address/{}", key(2)), "#transactions", 61),
            (format!("address/{}", key(2)), "#tokens", 60),
            (format!("address/{}", key(20)), "#token-movements", 61),
            (format!("token/{}?height=40", key(10)), "#movements", 39),
            (format!("program/{}?instruction=transfer", apl_token::id()), "#transactions", 61),
            ("table/swaps_1m".to_owned(), "#rows", 60),
        ] {
            open(path).await;
            let rows = read_all(&browser, list).await;
            assert_eq!((rows.len(), BTreeSet::from_iter(&rows).len()), (count, count), "{list}");
        }
        assert_eq!(texts(&browser, "#chart path").await.len(), 60);
        browser.click("#chart .choices a:last-of-type", "/").await;
        eventually("another measure is drawn", async || {
            browser.text("#chart").await.contains("volume, between 1000 and 1059")
        })
        .await;

        for (wallet, newest) in [(1, "-1.059e-252"), (2, "+1.059e-252")] {
            open(format!("address/{}", key(wallet))).await;
            assert_eq!(texts(&browser, "#token-movements .amount").await[0], newest);
        }
        open(format!("program/{}", apl_token::id())).await;
        assert_eq!(texts(&browser, ".cards .value").await[..2], ["62", "1"]);
        assert_eq!(texts(&browser, "#calls td").await[..3], ["transfer", "62", "2"]);
        browser.click("#errors a[title='List them']", "/").await;
        eventually("only the failure is listed", async || {
            texts(&browser, "#transactions tbody .badge").await == ["Failed"]
        })
        .await;
        assert_eq!(browser.errors().await, [""; 0]);
    }
}

#[tokio::test]
async fn pages_of_holders_stay_at_their_block_until_a_fork_replaces_it() {
    let browser = Browser::start().await;
    for db in TestDb::both().await {
        let (node, _) = node().await;
        let (web, _running) = start(&node, &db).await;
        browser.open(&format!("{}/token/{}", web.url, key(10))).await;
        let accounts = async || texts(&browser, "#holders td:nth-child(3)").await;
        let mut seen = accounts().await;
        node.update(|chain| (0..30).for_each(|holder| pay(chain, holder, 5_000)));
        reaches_tip(&db, &node).await;
        assert!(turn(&browser, "#holders", "next").await);
        seen.extend(accounts().await);
        assert_eq!(BTreeSet::from_iter(seen).len(), 50);
        shows(&browser, "main", &["As of block 62. The newest indexed block is 92", "61 token accounts"])
            .await;

        node.update(|chain| {
            chain.truncate(60);
            (0..40).for_each(|holder| pay(chain, holder, 7));
        });
        reaches_tip(&db, &node).await;
        assert!(turn(&browser, "#holders", "next").await);
        shows(&browser, "main", &["A fork has replaced block 62", "As of block 100."]).await;
        browser.submit("#height", "20", "/").await;
        eventually("the past is shown", async || browser.text("main").await.contains("19 token accounts"))
            .await;
    }
}

#[tokio::test]
async fn a_live_list_holds_still_while_it_is_used_and_a_stopped_writer_is_not_healthy() {
    for db in TestDb::both().await {
        let ((node, _), browser) = (node().await, Browser::start().await);
        let (web, [writer, _server]) = start(&node, &db).await;
        browser.open(&web.url).await;
        let newest =
            async || browser.evaluate("document.querySelector('#transactions .copy').dataset.copy").await;
        for way in ["pointer", "selection", "keyboard"] {
            match way {
                "pointer" => browser.point_at("#transactions tbody a").await,
                "selection" => drop(
                    browser
                        .evaluate(
                            "getSelection().selectAllChildren(document.querySelector('#transactions td'))",
                        )
                        .await,
                ),
                _ => browser.tab_to("#transactions .copy").await,
            }
            eventually("it says so", async || browser.text("#transactions").await.contains("Paused")).await;
            let before = newest().await;
            node.update(|chain| pay(chain, 0, chain.tip()));
            eventually("the rest moves on", async || {
                browser.text(".card .value").await == node.chain().tip().to_string()
            })
            .await;
            assert_eq!(newest().await, before, "{way}");
            if way == "keyboard" {
                browser.enter().await;
                assert_eq!(browser.paste_into("input[name=q]").await, before);
            }
            browser.point_at("header img").await;
            browser.evaluate("getSelection().removeAllRanges()").await;
            eventually("it moves again", async || newest().await != before).await;
        }
        eventually("it is healthy", async || {
            node.update(|chain| chain.push([]));
            browser.text("#health").await == "At the tip"
        })
        .await;
        drop(writer);
        eventually("it is no longer healthy", async || browser.text("#health").await == "Idle").await;
        browser.open(&web.url).await;
        browser.tab_to("nav a[href=programs]").await;
        browser.enter().await;
        eventually("the list is open", async || browser.text("h1").await == "Programs").await;
    }
}
