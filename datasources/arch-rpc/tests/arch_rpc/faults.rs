use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::Hash;
use archivolt_core::prelude::*;
use archivolt_harness::{Logs, assert_fails, eventually, free_port};
use archivolt_testkit::{Fault, Refusal, Traffic};

use crate::{Index, node, source, source_with};

const RETRIES: &str = "retries{datasource=\"arch\"}";

#[tokio::test]
async fn every_passing_fault_leaves_the_data_of_a_clean_run() {
    use Fault::*;
    let faults = [
        Http(500),
        Http(502),
        RateLimited(0),
        CutBody,
        HalfJson,
        Silence,
        NullBlock,
        BlockNotFound,
        WrongHeight,
    ];
    for fault in faults.into_iter().chain([TamperedBlock, Shuffled, PartlyMissing]) {
        let (node, index) = (node(60, 1).await, Index::default());
        index.follow(source(&node));
        index.reaches_tip(&node).await;
        // It meets a lone block at the tip, and then batches.
        for blocks in [1, 250] {
            node.inject(fault.clone(), 2);
            node.update(|chain| Traffic::new(blocks).grow(chain, blocks, 1));
            index.reaches_tip(&node).await;
        }
        assert!(node.heal() == 0 && index.rewound_to().is_empty(), "{fault:?}");
        assert_eq!(index.metrics.get(RETRIES) > Some(0.0), fault != Shuffled, "{fault:?}");
    }
}

#[tokio::test]
async fn batches_may_be_refused_in_any_way() {
    let by_fault =
        [Fault::Http(413), Fault::Http(400), Fault::RateLimited(0), Fault::CutBody, Fault::Silence]
            .map(Refusal::Fault);
    for refusal in
        [Refusal::ErrorObject, Refusal::ErrorForEach, Refusal::Truncation].into_iter().chain(by_fault)
    {
        for limit in [0, 7] {
            let (node, index) = (node(150, 0).await, Index::default());
            node.configure(|node| node.batch_limit = Some((limit, refusal.clone())));
            index.run(source(&node).to_height(150)).await.unwrap();
            index.assert_holds(&node, 0..=150);
        }
    }
}

#[tokio::test]
async fn retry_after_is_obeyed() {
    let (node, started) = (node(1, 0).await, Instant::now());
    node.inject(Fault::RateLimited(2), 1);
    Index::default().run(source(&node).to_height(1)).await.unwrap();
    assert!(started.elapsed() >= Duration::from_secs(2));
}

#[tokio::test]
async fn a_minutes_outage_is_survived_and_logged_with_default_settings() {
    let (node, index, logs) = (node(5, 1).await, Index::default(), Logs::capture());
    index.follow(source_with(&node, Default::default()));
    index.reaches_tip(&node).await;
    node.inject(Fault::Http(503), usize::MAX);
    tokio::time::sleep(Duration::from_secs(60)).await;
    node.update(|chain| Traffic::new(2).grow(chain, 5, 1));
    node.heal();
    index.reaches_tip(&node).await;
    assert!(
        logs.text().contains("block 6 from 127.0.0.1")
            && logs.text().contains("HTTP 503: Something went wrong")
    );
    assert!(index.metrics.get(RETRIES) < Some(40.0), "it didn't back off");
}

#[tokio::test]
async fn a_block_that_cannot_be_had_stops_progress_and_is_logged_with_the_nodes_words() {
    let (node, index, logs) = (node(200, 1).await, Index::default(), Logs::capture());
    node.configure(|node| node.withheld = [120].into());
    index.follow(source(&node));
    eventually("it is logged", async || logs.text().matches("block 120 from").count() > 8).await;
    assert!(logs.text().contains("Block not found"));
    index.assert_holds(&node, 0..=119);
    node.configure(|node| node.withheld.clear());
    index.reaches_tip(&node).await;
}

#[tokio::test]
async fn a_fault_on_any_one_request_of_a_first_run_loses_no_block() {
    for healthy in 0..16 {
        let (node, index) = (node(12, 1).await, Index::default());
        let mut options = crate::impatient();
        options.max_in_flight = 1;
        // The block after the first is missing at first, so the first is proved without a child.
        node.configure(|node| node.withheld = [11].into());
        node.inject(Fault::Nothing, healthy);
        node.inject(Fault::Http(502), 1);
        index.follow(source_with(&node, options).from_height(10));
        eventually("the first block is in", async || index.store.height("arch").is_some()).await;
        node.configure(|node| node.withheld.clear());
        eventually("the last block is in", async || index.store.height("arch") == Some(12)).await;
        index.assert_holds(&node, 10..=12);
    }
}

#[tokio::test]
async fn a_huge_block_gets_through_unless_it_is_above_the_limit() {
    let (node, index, mut options) = (node(50, 1).await, Index::default(), crate::impatient());
    let mut huge = Traffic::new(2).transaction();
    huge.logs = vec!["x".repeat(9 << 20)];
    node.update(|chain| {
        chain.push([huge]);
        Traffic::new(3).grow(chain, 50, 1);
    });
    options.max_reply_bytes = 8 << 20;
    assert_fails(
        index.run(source_with(&node, options)).await,
        &["block 51 from", "above the limit of 8388608"],
    );
    index.assert_holds(&node, 0..=50);
    index.run(source(&node).to_height(101)).await.unwrap();
    index.assert_holds(&node, 0..=101);
}

#[tokio::test]
async fn an_unknown_status_ends_the_run_at_its_block() {
    let (node, index) = (node(50, 0).await, Index::default());
    node.update(|chain| Traffic::new(1).grow(chain, 5, 1));
    node.configure(|node| node.rewrite = Some(("\"processed\"".to_owned(), "\"vetoed\"".to_owned())));
    assert_fails(index.run(source(&node)).await, &["block 51 from", "unknown status `vetoed`"]);
    index.assert_holds(&node, 0..=50);
}

#[tokio::test]
async fn a_node_that_is_consistent_about_another_hash_is_believed_with_one_warning() {
    let (node, index, logs) = (node(3, 1).await, Index::default(), Logs::capture());
    for byte in 1..=2 {
        node.update(|chain| {
            Traffic::new(2).grow(chain, 2, 1);
            chain.set_tip_hash(Hash::from([byte; 32]));
        });
    }
    index.run(source(&node).to_height(7)).await.unwrap();
    let last = index.store.cursor("arch").unwrap().last();
    assert_eq!(
        (last.hash, last.computed_hash),
        (Hash::from([2; 32]), Some(node.chain().block(7).unwrap().header.hash()))
    );
    assert_eq!(
        (
            logs.text().matches("Taking the node's hash").count(),
            index.metrics.get("hash_mismatches{datasource=\"arch\"}")
        ),
        (1, Some(2.0))
    );
    node.update(|chain| chain.push([]));
    index.run(source(&node).to_height(8)).await.unwrap();
    index.assert_holds(&node, 0..=8);
}

#[tokio::test]
async fn transactions_that_are_always_altered_are_never_believed() {
    let (node, index, logs) = (node(3, 1).await, Index::default(), Logs::capture());
    node.configure(|node| node.rewrite = Some(("\"version\":0".to_owned(), "\"version\":1".to_owned())));
    index.follow(source(&node));
    eventually("it is logged", async || logs.text().matches("don't have the txids").count() > 3).await;
    index.assert_holds(&node, 0..=0);
}

#[tokio::test]
async fn a_wrong_endpoint_is_an_error_that_hides_the_urls_secrets() {
    let run = async |url: String| {
        let error = Index::default().run(ArchRpcDatasource::new(&url)?).await.unwrap_err();
        assert!(!error.to_string().contains("secret"), "{error}");
        Err::<(), _>(error)
    };
    let with_secrets = |url: String| url.replace("//", "//user:secret1@") + "/secret-key?token=secret2==";
    let [silent, page, echo] = [node(0, 0).await, node(0, 0).await, node(0, 0).await];
    silent.inject(Fault::Silence, usize::MAX);
    page.inject(Fault::Http(404), usize::MAX);
    echo.configure(|node| {
        node.rewrite = Some((
            "\"result\":1".to_owned(),
            r#""error":{"code":1,"message":"no /secret-key?token=secret2=="}"#.to_owned(),
        ))
    });
    let closed = format!("http://127.0.0.1:{}", free_port());
    let [closed, silent, page, echo] =
        [closed, silent.url(), page.url(), echo.url()].map(with_secrets).map(&run);
    let (closed, silent, page, echo) = tokio::join!(closed, silent, page, echo);
    assert_fails(closed, &["never answered", "refused"]);
    assert_fails(silent, &["never answered", "no reply"]);
    assert_fails(page, &["is not an Arch node", "HTTP 404"]);
    assert_fails(echo, &["is not an Arch node", "no /***"]);
    assert_fails(run("localhost:9002".to_owned()).await, &["malformed", "http://"]);
}

#[tokio::test]
async fn a_long_retry_after_as_the_very_first_reply_is_no_proof_of_a_wrong_url() {
    let (node, started, logs) = (node(1, 0).await, Instant::now(), Logs::capture());
    node.inject(Fault::RateLimited(25), 1);
    Index::default().run(source(&node).to_height(1)).await.unwrap();
    assert!(started.elapsed() >= Duration::from_secs(25) && logs.text().contains("asks us to wait"));
}

#[tokio::test]
async fn the_lag_follows_the_tip_during_a_backfill() {
    let (node, index) = (node(3_000, 0).await, Index::default());
    let held_up = CancellationToken::new();
    struct Gate(CancellationToken);
    #[async_trait]
    impl Processor for Gate {
        type InputType = BlockDetails;
        type OutputType = ();

        async fn process(&mut self, _: Vec<BlockDetails>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
            self.0.cancel();
            std::future::pending().await
        }
    }
    let builder = index.builder(source(&node)).channel_buffer_size(1).block_details(Gate(held_up.clone()));
    let mut pipeline = builder.build().unwrap();
    tokio::spawn(async move { pipeline.run().await });
    held_up.cancelled().await;
    node.update(|chain| Traffic::new(2).grow(chain, 4_400, 0));
    eventually("the lag is true", async || {
        index.metrics.get("lag_blocks{datasource=\"arch\"}") == Some(7_401.0)
    })
    .await;
}
