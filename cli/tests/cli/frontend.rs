//! docs/graphql.md, with real clients from npm, and the console and the API's docs in Chromium.

use std::fs;
use std::process::Command;

use archivolt_core::text::base58;
use archivolt_harness::{Browser, Exchange, Process, TestDb, eventually, free_port};
use archivolt_testkit::Node;

use crate::{archivolt, index, install, reaches_tip, run, serving};

const GUIDE: &str = include_str!("../../../docs/graphql.md");

#[tokio::test]
async fn the_guides_program_gets_its_four_answers_through_a_fork_and_a_restart() {
    let (db, (mut exchange, mut chain)) = (TestDb::sqlite(), Exchange::open(3, 10));
    (0..20).for_each(|_| _ = exchange.block(&mut chain, 6));
    let (node, folder) = (Node::start(chain).await.unwrap(), db.folder.path());
    install(folder, Exchange::FOLDER);
    for file in ["archivolt.toml", "codegen.yml", "src/main.ts"] {
        assert!(
            GUIDE.contains(&fs::read_to_string(folder.join(file)).unwrap()),
            "the guide doesn't have {file}"
        );
    }
    let _writer =
        index(&node, &db, &format!("--ws {} --config {}/archivolt.toml", node.ws_url(), folder.display()));
    reaches_tip(&db, &node).await;
    fs::write(folder.join("schema.graphql"), archivolt(&format!("schema --db {}", db.url)).succeeds().await)
        .unwrap();
    run(folder, "npm", "run build");

    let (line, pool) = (
        format!("serve --api-key secret --listen 127.0.0.1:{} --db {}", free_port(), db.url),
        base58(&Exchange::pool(0)),
    );
    let (web, server) = serving(&line).await;
    let script = format!("node built/main.js {}/graphql {pool} secret >&2", web.url);
    let mut client =
        Process::spawn(Command::new("sh").args(["-c", &format!("exec {script}")]).current_dir(folder));
    let live = format!(
        "SELECT 'live ' || volume FROM candles_1m WHERE pool = '{pool}' ORDER BY start_us DESC LIMIT 1"
    );
    for sql in [
        &format!("SELECT 'volume ' || sum(amount_in) || 'n' FROM trades WHERE pool = '{pool}'"),
        "SELECT 'top trader ' || trader FROM trades GROUP BY trader ORDER BY sum(amount_in) DESC LIMIT 1",
        &format!(
            "SELECT 'pool BASE QUOTE 20 ' || txid FROM trades WHERE pool = '{pool}' ORDER BY height DESC, position DESC LIMIT 1"
        ),
        &live,
    ] {
        client.logs(&db.query(sql).await[0]).await;
    }

    server.terminate().succeeds().await;
    node.update(|chain| {
        chain.truncate(chain.tip() - 2);
        (0..3).for_each(|_| _ = exchange.block(chain, 6));
    });
    reaches_tip(&db, &node).await;
    let _server = serving(&line).await;
    client.logs(&db.query(&live).await[0]).await;
}

#[tokio::test]
async fn the_console_runs_a_query_and_the_docs_list_a_table_with_nothing_from_elsewhere() {
    let (db, browser) = (TestDb::sqlite(), Browser::start().await);
    let (web, _demo) = serving(&format!("demo --db {} --serve 127.0.0.1:0", db.url)).await;
    let shows = async |selector: &str, words: &str| {
        eventually(&format!("the page has {words}"), async || browser.text(selector).await.contains(words))
            .await;
    };
    browser.open(&web.url).await;
    browser.click("a[href=graphql]", "/graphql").await;
    browser.click("[aria-label='Show Documentation Explorer']", "/graphql").await;
    shows(".graphiql-doc-explorer", "Candles1m").await;
    browser.click(".graphiql-execute-button", "/graphql").await;
    shows(".result-window", "tx_count").await;
    browser.open(&format!("{}/docs", web.url)).await;
    shows("#swagger-ui", "The rows of candles_1m").await;
    // The security policy would have blocked anything from elsewhere, and logged that.
    assert_eq!(browser.errors().await, [""; 0]);
}
