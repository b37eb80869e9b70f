//! The pages, in headless Chromium.

use archivolt_core::borsh::to_vec;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::{Browser, TestDb, eventually};
use archivolt_testkit::{Call, transaction};
use archivolt_token::{METADATA_PROGRAM_ID, TOKEN_PROGRAM_ID};

use crate::{index, node, serving};

const SEARCH: &str = "input[name=q]";

/// Asserts that the page says all this, and fits a phone.
async fn assert_shows(browser: &Browser, parts: &[&str]) {
    let text = browser.text("main").await;
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in: {text}");
    browser.resize(375).await;
    assert!(
        browser.evaluate("document.documentElement.scrollWidth").await.as_u64() <= Some(375),
        "{parts:?}"
    );
    browser.resize(1280).await;
}

#[tokio::test]
async fn a_visitor_sees_blocks_arrive_searches_and_follows_links() {
    let (db, browser) = (TestDb::sqlite(), Browser::start().await);
    let (web, demo) = serving(&format!("demo --db {} --serve 127.0.0.1:0", db.url)).await;
    browser.open(&web.url).await;
    assert_shows(&browser, &["Activity", "Demo Dollar"]).await;
    browser.evaluate("window.isTheSamePage = true").await;
    let newest = async || browser.text(".card .value").await.parse::<u64>().unwrap();
    let first = newest().await;
    eventually("a new block is shown", async || newest().await > first).await;
    assert_eq!(browser.evaluate("window.isTheSamePage").await, true);

    let swap = db
        .query("SELECT txid, trader, height FROM amm_evt_swapped WHERE position = 0 ORDER BY height LIMIT 1")
        .await;
    let [txid, trader, height] = swap[0].split('|').collect::<Vec<_>>()[..] else { panic!("{swap:?}") };
    let paid = format!(
        "SELECT symbol FROM token_movements JOIN token_mints USING (mint) WHERE txid = '{txid}' LIMIT 1"
    );
    let symbol = db.query(&paid).await.concat();
    browser.submit(SEARCH, height, &format!("/block/{height}")).await;
    browser.click(&format!("a[href='tx/{txid}']"), "/tx/").await;
    assert_shows(&browser, &[txid, "swapped", "transfer", &symbol, "invoke [2]"]).await;
    assert!(browser.text(".calls .calls").await.contains("transfer"));
    browser.click(&format!("a[href='address/{trader}']"), "/address/").await;
    assert_shows(&browser, &[trader, &symbol]).await;

    browser.submit(SEARCH, "dusd", "/token/").await;
    assert_shows(&browser, &["Demo Dollar", "Holders", "%"]).await;
    browser.submit(SEARCH, "demo", "/search").await;
    assert_shows(&browser, &["Demo Dollar", "Demo Bitcoin"]).await;
    browser.submit(SEARCH, &format!(" {} ", txid.to_uppercase()), &format!("/tx/{txid}")).await;
    browser.submit(SEARCH, &base58(&Pubkey([0xc3; 32])), "/program/").await;
    assert_shows(&browser, &["swap", "slippage_exceeded"]).await;
    assert_eq!(browser.errors().await, [""; 0]);

    browser.click("a.brand", "/").await;
    eventually("the first page is open", async || browser.text("main").await.contains("Activity")).await;
    drop(demo);
    eventually("the page says that it is stale", async || browser.evaluate("offline.hidden").await == false)
        .await;
    assert_eq!(browser.text("#health").await, "Not known");
}

#[tokio::test]
async fn chain_text_stays_text_and_no_image_is_loaded() {
    const NAME: &str = "<img src=x onerror=alert(1)>";
    const LINE: &str = "</li><script>document.title = 'run'</script>";
    let (node, db, browser) = (node(0, 0).await, TestDb::sqlite(), Browser::start().await);
    let ([issuer, mint, metadata], image) =
        ([1, 2, 3].map(|byte| Pubkey([byte; 32])), format!("{}/image", node.url()));
    let described = to_vec(&(0u8, NAME, "<b>\"", &image, "", false)).unwrap();
    let made = transaction(
        issuer,
        [
            Call::new(TOKEN_PROGRAM_ID, [mint], to_vec(&(19u8, 2u8, issuer.0, 0u8)).unwrap()).logging(LINE),
            Call::new(METADATA_PROGRAM_ID, [issuer, Pubkey([0; 32]), mint, metadata, issuer], described),
        ],
    );
    let txid = made.runtime_transaction.txid().to_string();
    node.update(|chain| chain.push([made]));
    index(&node, &db, "--to 1 --tokens --addresses").succeeds().await;
    let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;

    browser.open(&web.url).await;
    for (words, path, parts) in [
        (NAME, "/token/", [NAME, "<b>\"", &image]),
        (&txid, "/tx/", [NAME, LINE, &image]),
        ("<b>no such</b>", "/search", ["<b>no such</b>"; 3]),
    ] {
        browser.submit(SEARCH, words, path).await;
        assert_shows(&browser, &parts).await;
        assert_eq!(browser.evaluate("document.querySelectorAll('main :is(img, script, b)').length").await, 0);
        let loaded =
            browser.evaluate("performance.getEntriesByType('resource').map((entry) => entry.name)").await;
        let own = format!("{}/assets/", web.url);
        assert!(
            loaded.as_array().unwrap().iter().all(|url| url.as_str().unwrap().starts_with(&own)),
            "{loaded}"
        );
    }
}

#[tokio::test]
async fn the_documented_event_source_outlasts_a_server_that_cant_answer_yet() {
    let (db, browser, node) = (TestDb::sqlite(), Browser::start().await, node(1_001, 1).await);
    index(&node, &db, "--to 0").succeeds().await;
    let (web, _server) = serving(&format!("serve --db {} --listen 127.0.0.1:0", db.url)).await;
    browser.open(&format!("{}/blocks", web.url)).await;
    db.query("ALTER TABLE archivolt_outlooks RENAME TO away").await;
    let snippet =
        include_str!("../../../docs/serving.md").split("```js").nth(1).unwrap().split("```").next().unwrap();
    let page = "window.heard = []; const add = (made) => heard.push(made.height), startOver = () => heard.push('expired');";
    browser
        .evaluate(&format!("(() => {{ {page} {snippet} stream.onerror = () => window.wasCut = true; }})()"))
        .await;
    eventually("the server is busy", async || browser.evaluate("window.wasCut").await == true).await;
    db.query("ALTER TABLE away RENAME TO archivolt_outlooks").await;
    index(&node, &db, "--to 1001").succeeds().await;
    let has_heard = async |all: &str| browser.evaluate("heard.join()").await == all;
    eventually("the blocks come", async || has_heard("1000,1001").await).await;
    crate::archivolt(&format!("reset --yes --db {}", db.url)).succeeds().await;
    index(&node, &db, "--to 1").succeeds().await;
    eventually("it is told", async || has_heard("1000,1001,expired").await).await;
}
