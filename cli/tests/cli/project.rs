//! The project file, and `init`, `check` and `dev`.

use std::fs;
use std::path::Path;
use std::process::Command;

use archivolt_harness::{Process, TestDb, Web, eventually};
use archivolt_testkit::Traffic;
use serde_json::json;

use crate::{BINARY, archivolt, node};

const KITCHEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../decoders/idl/tests/idl/kitchen.json");

fn within(folder: &Path, line: &str, variables: &[(&str, &str)]) -> Process {
    Process::spawn(
        Command::new(BINARY)
            .current_dir(folder)
            .args(line.split_whitespace())
            .envs(variables.iter().copied()),
    )
}

#[tokio::test]
async fn a_flag_wins_over_a_variable_and_that_over_the_file() {
    let (node, home) = (node(9, 2).await, tempfile::tempdir().unwrap());
    let (home, folder) = (home.path(), home.path().join("a,b 100%"));
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("pool.json"), Traffic::POOL_IDL).unwrap();
    let options = "rpc = '${NODE}'\nto = 3\nidl = ['pool.json']\narchive = 'blocks'\nout = 'out'\ntokens = true\nallow-host = ['localhost']";
    fs::write(folder.join("archivolt.toml"), options).unwrap();
    let (db, url) =
        (format!("sqlite://{}/archivolt.db", folder.display()).replace('%', "%25"), node.url() + "\r");
    for (flags, to, height) in [("", "", "3"), ("", "5", "5"), ("--to 7", "6", "7")] {
        let variables =
            [("NODE", url.as_str()), ("ARCHIVOLT_TO", to), ("ARCHIVOLT_CONFIG", "a,b 100%/archivolt.toml")];
        let output = within(home, &format!("index {flags}"), &variables).wait().await;
        assert!(output.code == Some(0) && !output.stderr.contains("do nothing"), "{output:?}");
        assert_eq!(archivolt_harness::query(&db, "SELECT max(height) FROM blocks").await, [height]);
    }
    assert!(within(&folder, "status", &[("NODE", &url)]).succeeds().await.contains("token ledger"));
    // It has no `--rpc`, so it needs no variable for that.
    assert!(within(&folder, "export", &[]).succeeds().await.contains("4 blocks"));
    assert!(
        folder.join("blocks").exists()
            && folder.join("out").exists()
            && fs::read_dir(home).unwrap().count() == 1
    );
}

#[tokio::test]
async fn a_wrong_option_is_named_with_its_line_and_without_its_secret() {
    let home = tempfile::tempdir().unwrap();
    for (line, words) in [
        ("allow_host = ['a']", "Did you mean `allow-host`?"),
        ("yes = true", "there is no option `yes`"),
        ("api-key = '${ABSENT}'", "ABSENT is not set"),
        ("api-key = 'hunter2${'", "${NAME}"),
        ("api-key = ['hunter2', 'b']", "one value"),
        ("api-key = 1.5", "in quotes"),
        ("api-key = \"hunter2", "not TOML"),
        ("db = 'mysql://me:hunter2@host/db'", "sqlite:// or postgres://"),
        ("ws = 'ftp://me:hunter2@host/hunter2'", "`ws`"),
        ("rpc-header = 'hunter2'", "`rpc-header`"),
        ("keep = 'soon'", "30d"),
        ("to = -1", "`to`"),
        ("follow = 'newest'", "finalized, latest"),
        ("tokens = 'maybe'", "true or false"),
        ("serve = 8080", "with a port"),
        ("idl = ['absent.json']", "absent.json"),
        ("archive-keep = '1d'", "needs `archive`"),
        ("views.a = { sql = 'SELECT * FROM block' }", "Did you mean `blocks`?"),
    ] {
        fs::write(
            home.path().join("archivolt.toml"),
            format!("rpc = 'http://127.0.0.1:1/hunter2'\n{line}\n"),
        )
        .unwrap();
        for command in ["check", "index", "dev"] {
            let output = within(home.path(), command, &[]).wait().await;
            let is_named = output.stderr.contains("archivolt.toml:2: ") && output.stderr.contains(words);
            assert!(
                output.code == Some(2) && is_named && !output.stderr.contains("hunter2"),
                "{command}: {line}: {output:?}"
            );
            assert_eq!(fs::read_dir(home.path()).unwrap().count(), 1);
        }
    }
    fs::write(home.path().join("archivolt.toml"), "lisen = 1\nlisten = 'x'\nviews.a.sql = 'SELEC'").unwrap();
    let all = within(home.path(), "check", &[]).wait().await.stderr;
    assert!([":1: ", ":2: ", ":3: ", "3 mistakes"].iter().all(|part| all.contains(part)), "{all}");
}

#[tokio::test]
async fn the_schema_in_the_docs_is_the_codes() {
    let schema = archivolt("check --schema").succeeds().await;
    assert!(
        schema == include_str!("../../../docs/archivolt.schema.json"),
        "write it again with `archivolt check --schema`"
    );
}

#[tokio::test]
async fn init_writes_a_project_that_works_at_once_and_overwrites_nothing() {
    for db in TestDb::both().await {
        let folder = db.folder.path();
        fs::write(folder.join("pool.json"), Traffic::POOL_IDL).unwrap();
        within(folder, &format!("init . --idl {KITCHEN} pool.json"), &[]).succeeds().await;
        let written = fs::read_to_string(folder.join("archivolt.toml")).unwrap();
        let again = within(folder, "init .", &[]).wait().await;
        assert!(
            again.code == Some(2) && fs::read_to_string(folder.join("archivolt.toml")).unwrap() == written
        );
        within(folder, &format!("check --db {}", db.url), &[]).succeeds().await;

        // The second start finds the made-up blocks of the first.
        for _ in 0..2 {
            let mut dev = within(folder, &format!("dev --serve 127.0.0.1:0 --db {}", db.url), &[]);
            let web = Web::new(dev.serves().await);
            has_rows(&web, "totals_1m").await;
            assert_eq!(
                db.query("SELECT sum(times) - (SELECT count(*) FROM activity) FROM totals_1h").await,
                ["0"]
            );
            assert_eq!(db.number("SELECT count(*) FROM events WHERE name IS NULL").await, Some(0));
            dev.terminate().succeeds().await;
        }
    }
}

async fn has_rows(web: &Web, table: &str) {
    let has_them = async || web.text(&format!("/api/tables/{table}?limit=1")).await.1.contains("\"rows\":[{");
    eventually(&format!("`{table}` has rows"), has_them).await;
}

#[tokio::test]
async fn dev_applies_what_is_saved_and_goes_on_after_a_mistake() {
    let home = tempfile::tempdir().unwrap();
    let (folder, save) =
        (home.path(), |name: &str, text: &str| fs::write(home.path().join(name), text).unwrap());
    within(folder, "init .", &[]).succeeds().await;
    let first = fs::read_to_string(folder.join("archivolt.toml")).unwrap();
    let mut dev = within(folder, "dev --serve 127.0.0.1:0", &[]);
    let web = Web::new(dev.serves().await);
    has_rows(&web, "totals_1h").await;

    save("archivolt.toml", &(first.clone() + "[views.large]\nfile = 'large.sql'"));
    dev.logs("can't read large.sql").await;
    save("large.sql", "SELECT *\nFROM activty");
    dev.logs("large.sql:2: ").await;
    let height =
        async || web.get("/api/tables/blocks?order=desc&limit=1").await["rows"][0]["height"].as_u64();
    let before = height().await;
    eventually("indexing goes on", async || height().await > before).await;
    save("large.sql", "SELECT * FROM amm_evt_swapped");
    has_rows(&web, "large").await;

    save("large.sql", "SELECT * FROM amm_evt_swapped UNION ALL SELECT * FROM amm_evt_swapped");
    eventually("paging is refused", async || {
        web.text("/api/tables/large?limit=1").await.1.contains("two rows have the same")
    })
    .await;
    save("large.sql", "SELECT * FROM amm_evt_swapped");

    let idl = fs::read_to_string(folder.join("idl/amm.json")).unwrap();
    save("idl/amm.json", &idl.replace("amount_out", "received"));
    eventually("the view has the IDL's new field", async || {
        web.text("/api/tables/large?limit=1").await.1.contains("received")
    })
    .await;
    save("archivolt.toml", &first);
    eventually("the view is no longer served", async || web.text("/api/tables/large").await.0 == 404).await;
    dev.logs("fork").await;
    dev.terminate().succeeds().await;
    assert!(within(folder, "status", &[]).succeeds().await.contains("DROP VIEW \"large\""));
    assert!(!folder.join("archivolt.db").exists());
}

#[tokio::test]
async fn made_up_traffic_never_goes_into_a_database_of_real_blocks() {
    let (node, db) = (node(2, 1).await, TestDb::sqlite());
    crate::index(&node, &db, "--to 2").succeeds().await;
    let output = archivolt(&format!("dev --serve 127.0.0.1:0 --db {}", db.url)).wait().await;
    assert!(output.code == Some(2) && output.stderr.contains("holds other data"), "{output:?}");
    assert_eq!(db.number("SELECT count(*) FROM blocks").await, Some(3));
}

#[tokio::test]
async fn the_demos_candles_are_served_without_its_file() {
    for db in TestDb::both().await {
        archivolt(&format!("demo --db {}", db.url)).succeeds().await;
        assert_eq!(
            db.query("SELECT sum(volume) - (SELECT sum(amount_in) FROM amm_evt_swapped) FROM candles_1m")
                .await,
            ["0"]
        );
        let (web, _server) = crate::serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let in_readme = include_str!("../../../README.md").split("```graphql").nth(1).unwrap();
        let answer = web.graphql(in_readme.split("```").next().unwrap()).await;
        assert!(answer["volume_1h"]["items"][0]["volume"].is_string(), "{answer}");
        let tables = web.get("/api/tables").await["tables"].take();
        let table =
            |name: &str| tables.as_array().unwrap().iter().find(|table| table["name"] == name).unwrap();
        let (trades, candles) = (table("trades"), table("candles_1d"));
        assert_eq!(
            json!([
                trades["kind"],
                trades["is_history"],
                trades["links"][0]["to"],
                candles["kind"],
                candles["key"]
            ]),
            json!(["view", true, "traders", "rollup", ["mint_in", "mint_out", "start_us"]])
        );
        for (path, rows) in [
            ("candles_1m?limit=2&high.gt=0.5", "candles_1m WHERE high > 0.5"),
            ("trades?limit=500", "trades"),
        ] {
            let count = web.all(&format!("/api/tables/{path}"), "rows").await.len() as u64;
            assert_eq!(
                Some(count).filter(|count| *count > 0),
                db.number(&format!("SELECT count(*) FROM {rows}")).await
            );
        }
    }
}
