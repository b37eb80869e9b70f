use archivolt_core::prelude::*;
use archivolt_harness::{
    Process, Prometheus, TestDb, eventually, free_port, http, program, promtool_check_metrics,
};
use archivolt_testkit::{Call, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;
use serde_json::Value;

use crate::{grow, index, node, reaches_tip};

const ALERTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/alerts.yml");

#[tokio::test]
async fn prometheus_scrapes_a_running_indexer_and_the_alert_rules_fit_its_metrics() {
    let (node, db, port) = (node(10, 5).await, TestDb::sqlite(), free_port());
    let receiver = crate::receiver::Receiver::start().await;
    let hook = receiver.project(&db, "", &[("blocks", "from = 'blocks'")]);
    let (mut running, prometheus) = (
        index(
            &node,
            &db,
            &format!("--follow latest --metrics 127.0.0.1:{port} --log-format json --accounts {hook}"),
        ),
        Prometheus::scraping(port),
    );
    let is_ready = async |status| {
        eventually("readiness changes", async || {
            http(port, "/readyz", "", "").await.is_some_and(|reply| reply.0 == status)
        })
        .await
    };
    is_ready(200).await;
    reaches_tip(&db, &node).await;
    node.update(|chain| {
        chain.truncate(9);
        let unreadable = Pubkey([1; 32]);
        chain.set_account(unreadable, AccountInfo { owner: TOKEN_PROGRAM_ID, ..Default::default() });
        chain.push([transaction(unreadable, [Call::new(TOKEN_PROGRAM_ID, [], []).emitting(&[1])])]);
    });
    reaches_tip(&db, &node).await;

    node.configure(|node| node.withheld = [11].into());
    grow(&node, 30, 0);
    eventually("Prometheus knows the lag", async || {
        prometheus.query("archivolt_lag_blocks").await.as_deref() == Some("30")
    })
    .await;
    is_ready(503).await;
    running.logs("block 11 from").await;
    node.configure(|node| node.withheld.clear());
    is_ready(200).await;

    let (_, page) = http(port, "/metrics", "", "").await.unwrap();
    promtool_check_metrics(&page).await;
    Process::start(program("promtool"), &["check", "rules", "--lint-fatal", ALERTS]).succeeds().await;
    let rules = std::fs::read_to_string(ALERTS).unwrap();
    for name in rules
        .split(|letter: char| !letter.is_ascii_lowercase() && letter != '_')
        .filter(|word| word.starts_with("archivolt_"))
    {
        assert!(page.contains(&format!("# TYPE {name} ")), "an alert uses {name}, which is not served");
    }
    assert!(
        running
            .stderr()
            .lines()
            .all(|line| serde_json::from_str::<Value>(line).unwrap()["message"].is_string())
    );
}

#[tokio::test]
async fn every_alert_fires_when_it_should_and_only_then() {
    let tests = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/alerts-test.yml");
    let output = Process::start(program("promtool"), &["test", "rules", tests]).wait().await;
    assert_eq!(output.code, Some(0), "{}{}", output.stdout, output.stderr);
    let [rules, tests] = [ALERTS, tests].map(|file| std::fs::read_to_string(file).unwrap());
    for name in rules.lines().filter_map(|line| line.trim().strip_prefix("- alert: ")) {
        assert!(tests.contains(&format!("- alertname: {name}\n")), "{name} has no test");
    }
}
