use archivolt_harness::{TestDb, free_port};
use archivolt_testkit::Fault;

use crate::{archivolt, index, node};

#[tokio::test]
async fn each_mistake_gives_one_line_that_names_its_cause_and_no_secret() {
    let (good, page, silent, db, used) =
        (node(9, 0).await, node(0, 0).await, node(0, 0).await, TestDb::sqlite(), TestDb::sqlite());
    page.inject(Fault::Http(200), usize::MAX);
    silent.inject(Fault::Silence, usize::MAX);
    let (filtered, read_only) = (TestDb::sqlite(), TestDb::sqlite());
    for db in [&used, &filtered, &read_only] {
        index(&good, db, "--from 2 --to 4").succeeds().await;
    }
    let (rpc, folder, closed) = (
        format!("--rpc {}", good.url()),
        db.folder.path().display(),
        format!("u:secret@127.0.0.1:{}", free_port()),
    );
    let new = |name: &str| format!("--db sqlite://{folder}/{name}.db");
    std::fs::write(
        db.folder.path().join("text.db"),
        "not a database, but long enough to be looked at as one",
    )
    .unwrap();
    let cases = [
        (format!("index --rpc secret {}", new("a")), 2, "URL is malformed"),
        (format!("index --rpc http://u:secret@[ {}", new("a")), 2, "URL is malformed"),
        (format!("index {rpc} --ws http://secret {}", new("a")), 2, "must start with ws://"),
        (format!("index {rpc} --db mysql://u:secret@x"), 2, "sqlite:// or postgres://"),
        (format!("index {rpc} --from 5 --to 4 {}", new("a")), 2, "--from 5 is above --to 4"),
        (format!("index {}", new("a")), 2, "nothing to index"),
        (format!("index --nats nats://{closed} --accounts {}", new("a")), 2, "--accounts needs --rpc"),
        (format!("relay {rpc}"), 2, "both --rpc and --nats"),
        (format!("index {rpc} --db {} --from 6", used.url), 2, "would leave a gap"),
        (format!("index --rpc http://{closed}/secret-key {}", new("b")), 1, "never answered"),
        (format!("index --rpc {} {}", silent.url(), new("c")), 1, "never answered"),
        (format!("index --rpc {} {}", page.url(), new("d")), 1, "not an Arch node"),
        (format!("index --bitcoin-rpc http://{closed} {}", new("e")), 1, "no answer"),
        (format!("index --bitcoin-rpc {} {}", good.url(), new("f")), 1, "not a Bitcoin node"),
        (format!("index --nats nats://{closed} {}", new("g")), 1, "can't connect to NATS"),
        (format!("index {rpc} {}", new("absent/a")), 1, "can't open the SQLite database"),
        (format!("index {rpc} {}", new("text")), 1, "not a database"),
        (format!("index {rpc} --db {}?mode=ro", read_only.url), 1, "readonly"),
        (format!("index {rpc} --db postgres://{closed}/arch"), 1, "can't open the Postgres database"),
        (format!("index {rpc} --idl {folder}/absent.json {}", new("a")), 1, "absent.json"),
        (format!("demo --db {}", used.url), 1, "holds real data"),
        (format!("index {rpc} --db {} --program {}", filtered.url, "11".repeat(32)), 2, "inconsistent"),
        (format!("status {}", new("a")), 1, "can't open the SQLite database"),
        (format!("export --db {} --out {folder}/text.db", used.url), 1, "can't write"),
        (format!("idl {rpc} {}", "11".repeat(32)), 1, "has published no IDL"),
    ];
    for (process, (line, code, cause)) in
        cases.iter().map(|case| (archivolt(&case.0), case)).collect::<Vec<_>>()
    {
        let output = process.wait().await;
        let is_clear = output.stderr.lines().count() == 1
            && output.stderr.contains(cause)
            && !output.stderr.contains("secret");
        assert!(is_clear && output.code == Some(*code) && output.stdout.is_empty(), "{line}: {output:?}");
    }
    assert!(!db.folder.path().join("a.db").exists(), "a wrong call created a database");

    let misplaced = archivolt(&format!("index {rpc} postgres://{closed}/arch")).wait().await;
    assert!(misplaced.code == Some(2) && !misplaced.stderr.contains("secret"), "{misplaced:?}");
}
