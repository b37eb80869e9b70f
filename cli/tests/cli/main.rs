//! The real binary, against real servers and the testkit's node.

mod archive;
mod bad_input;
mod bitcoin;
mod browsing;
mod commands;
mod crashes;
mod decoding;
mod deployments;
mod doctor;
mod exporting;
mod frontend;
mod history;
mod indexing;
mod layout;
mod ledger;
mod monitoring;
mod new;
mod pages;
mod project;
mod projections;
mod receiver;
mod relay;
mod rollbacks;
mod saturn;
mod serving;
mod settling;
mod silence;
mod starting_over;
mod upgrade;
mod watching;
mod webhook_faults;
mod webhooks;

use archivolt_harness::{Process, TestDb, Web};
use archivolt_testkit::{Chain, Node, Traffic};

const CLIENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../harness/clients");
const BINARY: &str = env!("CARGO_BIN_EXE_archivolt");

/// Starts it with the words of `line`.
fn archivolt(line: &str) -> Process {
    Process::start(BINARY, &line.split_whitespace().collect::<Vec<_>>())
}

/// Starts it with the words of `line`, these further arguments, and these variables.
fn archivolt_with(line: &str, more: &[&str], variables: &[(&str, &str)]) -> Process {
    let mut command = std::process::Command::new(BINARY);
    Process::spawn(command.args(line.split_whitespace()).args(more).envs(variables.iter().copied()))
}

fn index(node: &Node, db: &TestDb, rest: &str) -> Process {
    archivolt(&format!("index --rpc {} --db {} {rest}", node.url(), db.url))
}

/// Starts it with the words of `line`, which must make it serve.
async fn serving(line: &str) -> (Web, Process) {
    let mut process = archivolt(line);
    (Web::new(process.serves().await), process)
}

async fn node(blocks: u64, size: usize) -> Node {
    let node = Node::start(Chain::new(1)).await.unwrap();
    grow(&node, blocks, size);
    node
}

fn grow(node: &Node, blocks: u64, size: usize) {
    node.update(|chain| Traffic::new(chain.tip()).grow(chain, blocks, size));
}

async fn reaches_tip(db: &TestDb, node: &Node) {
    let tip = node.chain().blocks().next_back().unwrap().hash.to_string();
    db.reaches("SELECT hash FROM blocks ORDER BY height DESC LIMIT 1", &[tip]).await;
}

/// What one undisturbed run makes of the node's chain.
async fn clean_run(node: &Node) -> TestDb {
    let db = TestDb::sqlite();
    index(node, &db, &format!("--to {}", node.chain().tip())).succeeds().await;
    db
}

async fn json_of(line: &str) -> serde_json::Value {
    serde_json::from_str(&archivolt(line).succeeds().await).unwrap()
}

/// Starts a Python script, with the packages that `scripts/servers.sh` installs.
fn python(folder: &std::path::Path, script: &str, variables: &[(&str, &str)]) -> Process {
    let mut command = std::process::Command::new(
        std::env::var("ARCHIVOLT_TEST_PYTHON").expect("run this with scripts/test"),
    );
    Process::spawn(command.current_dir(folder).args(["-c", script]).envs(variables.iter().copied()))
}

/// The first Python in a page of the docs.
fn python_in(page: &str) -> &str {
    page.split("```python").nth(1).unwrap().split("```").next().unwrap()
}

fn run(folder: &std::path::Path, name: &str, line: &str) {
    let output = std::process::Command::new(archivolt_harness::program(name))
        .args(line.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{name} {line}: {said}");
}

/// Copies a package of npm's into a folder, and installs what it needs.
fn install(folder: &std::path::Path, package: &str) {
    run(folder, "cp", &format!("-R {package}/. ."));
    run(folder, "npm", "ci --ignore-scripts --no-audit --no-fund");
}
