//! `--keep`, `--archive-keep`, more programs, and what `status` and the API say of derived tables.

use archivolt_harness::{Process, TestDb, Web, query};
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token::TOKEN_PROGRAM_ID;
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{archivolt, clean_run, index, json_of, node, serving};

async fn serve(db: &TestDb, rest: &str) -> (Web, Process) {
    serving(&format!("serve --listen 127.0.0.1:0 --db {} {rest}", db.url)).await
}

async fn projection(db: &TestDb, name: &str) -> Value {
    let status = json_of(&format!("status --json --db {}", db.url)).await;
    let own = status["projections"].as_array().unwrap().iter().find(|own| own["name"] == name).unwrap();
    json!([own["state"], own["first_height"], own["height"]])
}

#[tokio::test]
async fn an_age_that_cannot_be_read_exits_2() {
    let (node, db) = (node(1, 0).await, TestDb::sqlite());
    for flags in [
        "--keep 30",
        "--keep soon",
        "--keep -1d",
        "--keep 0s",
        "--keep 99999999999999999999d",
        "--archive x --archive-keep 1q",
    ] {
        let output = index(&node, &db, &format!("--to 1 {flags}")).wait().await;
        assert!(output.code == Some(2) && output.stderr.contains("such as 30d"), "{output:?}");
    }
    let alone = archivolt(&format!("index --db {} --archive x --archive-keep 1d", db.url)).wait().await;
    assert!(alone.code == Some(2) && alone.stderr.contains("--archive-keep needs"), "{alone:?}");
}

/// Which accounts are named as unknown depends on the end from which movements are added up.
fn known((status, text): (u16, String)) -> Value {
    let reply: Value = text.parse().unwrap();
    json!([status, reply["balances"], reply["holders"]])
}

#[tokio::test]
async fn old_blocks_leave_the_tables_and_the_archive_and_recent_balances_stay_right() {
    let mut chain = Chain::new(1);
    TokenProgram::grow(&mut chain, &mut Rng::with_seed(5), 80);
    while chain.push([]) < 1_200 {}
    let time = |height| chain.block(height).unwrap().header.timestamp;
    let (ages, node) = ([40, 60].map(|first| time(1_200) - time(first)), Node::start(chain).await.unwrap());
    let whole = TestDb::sqlite();
    index(&node, &whole, "--to 1200 --tokens --addresses").succeeds().await;
    let (whole_web, _server) = serve(&whole, "").await;
    for db in TestDb::both().await {
        let folder = db.folder.path().display();
        let flags = format!(
            "--to 1200 --tokens --addresses --keep {}us --archive {folder} --archive-keep {}us",
            ages[0], ages[1]
        );
        index(&node, &db, &flags).succeeds().await;
        assert_eq!(db.number("SELECT min(height) FROM blocks").await, Some(40));
        assert_eq!(
            query(&format!("sqlite://{folder}/blocks.sqlite"), "SELECT min(height) FROM blocks").await,
            ["60"]
        );
        archivolt(&format!("status --verify --db {}", db.url)).succeeds().await;

        let (web, _server) = serve(&db, "").await;
        for (column, route) in [
            ("owner", "accounts/@/token-balances"),
            ("account", "accounts/@/token-balances"),
            ("mint", "tokens/@/holders"),
        ] {
            for key in db
                .query(&format!(
                    "SELECT DISTINCT {column} FROM token_accounts WHERE height > 40 ORDER BY 1 LIMIT 4"
                ))
                .await
            {
                let path = |height: u64| format!("/api/v1/{}?height={height}", route.replace('@', &key));
                for height in [39, 55] {
                    let (ours, theirs) =
                        (known(web.text(&path(height)).await), known(whole_web.text(&path(height)).await));
                    assert_eq!(ours, theirs, "{}", path(height));
                }
                web.refuses(&path(38), 404, "has blocks 39 to 1200").await;
            }
        }
    }
}

#[tokio::test]
async fn programs_are_added_from_the_archive_and_a_later_ledger_works() {
    for db in TestDb::both().await {
        let (node, folder) = (node(30, 10).await, db.folder.path().display());
        index(&node, &db, &format!("--to 30 --archive {folder} --program {}", Traffic::ROUTER))
            .succeeds()
            .await;
        let (served, from_archive) =
            (node.full_blocks_served(), format!("index --db {} --archive {folder}", db.url));
        archivolt(&format!("{from_archive} --program {} --program {}", Traffic::ROUTER, TOKEN_PROGRAM_ID))
            .succeeds()
            .await;
        let fewer = archivolt(&format!("{from_archive} --program {}", TOKEN_PROGRAM_ID)).wait().await;
        assert!(fewer.code == Some(2) && fewer.stderr.contains("not removed"), "{fewer:?}");
        archivolt(&format!("{from_archive} --tokens")).succeeds().await;
        assert_eq!(
            (node.full_blocks_served(), projection(&db, "tokens").await),
            (served, json!(["live", 0, 30]))
        );
        db.assert_same_as(&clean_run(&node).await).await;
        archivolt(&format!("status --verify --db {}", db.url)).succeeds().await;
    }
}

#[tokio::test]
async fn a_table_that_is_not_whole_or_lags_says_so() {
    for db in TestDb::both().await {
        index(&node(10, 3).await, &db, "--to 10 --tokens").succeeds().await;
        let ((web, _server), path) = (serve(&db, "").await, "/api/tables/token_movements");
        assert_eq!(web.get(path).await.get("as_of_height"), None);
        let set = async |columns: &str| {
            db.query(&format!("UPDATE archivolt_projections SET {columns} WHERE name = 'tokens'")).await
        };

        set("height = 4").await;
        let reply = web.get(path).await;
        assert_eq!(json!([reply["complete"], reply["as_of_height"]]), json!([false, 4]));
        assert_eq!(projection(&db, "tokens").await, json!(["filling", 0, 4]));

        set("was_whole = false").await;
        let (status, text) = web.text(path).await;
        let progress = &text.parse::<Value>().unwrap()["progress"];
        assert_eq!(json!([status, progress["height"], progress["target_height"]]), json!([503, 4, 10]));
        web.get("/readyz").await;

        for (is_left_out, words) in [(false, "has yet to be filled in"), (true, "runs without it")] {
            set(&format!("is_left_out = {is_left_out}")).await;
            let output = archivolt(&format!("status --verify --db {}", db.url)).wait().await;
            let mut notes = output.stdout.lines().filter(|line| line.starts_with("note: `tokens`"));
            assert!(notes.any(|note| note.contains(words)), "{output:?}");
        }

        set("failure = 'it broke'").await;
        web.refuses("/readyz", 503, "`tokens` is stale").await;
        assert!(
            archivolt(&format!("status --db {}", db.url))
                .succeeds()
                .await
                .contains("`tokens` is stale: it broke")
        );
    }
}
