use std::time::Duration;

use archivolt_core::chain::{RollbackStatus, Status};
use archivolt_harness::{Logs, Nats, assert_fails};
use archivolt_nats::Publisher;
use archivolt_testkit::{Node, Traffic};
use async_nats::jetstream::{self, Context};

use crate::{Index, fork, node, reader, relay, run, source, stream};

/// The messages of a stream of format version 1, in hex, one to a line.
const VERSION_1: &str = include_str!("version-1.hex");

async fn context(nats: &Nats) -> Context {
    jetstream::new(async_nats::connect(nats.url()).await.unwrap())
}

async fn messages(nats: &Nats) -> Vec<Vec<u8>> {
    let (stream, mut messages) = (context(nats).await.get_stream("archivolt").await.unwrap(), Vec::new());
    for sequence in 1..=stream.cached_info().state.last_sequence {
        messages.push(stream.get_raw_message(sequence).await.unwrap().payload.to_vec());
    }
    messages
}

/// A server whose stream holds these messages.
async fn holding(messages: impl IntoIterator<Item = Vec<u8>>) -> Nats {
    let nats = Nats::start(1, "").await;
    let (context, subjects) =
        (context(&nats).await, vec!["archivolt.blocks".to_owned(), "archivolt.changes".to_owned()]);
    context
        .create_stream(jetstream::stream::Config {
            name: "archivolt".to_owned(),
            subjects,
            ..Default::default()
        })
        .await
        .unwrap();
    for message in messages {
        context.publish("archivolt.blocks", message.into()).await.unwrap().await.unwrap();
    }
    nats
}

/// Two blocks, with every kind of status.
async fn varied_node() -> Node {
    let (node, mut traffic) = (node(0, 0).await, Traffic::new(3));
    let mut made = [(); 3].map(|()| traffic.transaction());
    (made[0].status, made[0].bitcoin_txid) = (Status::Failed("no".to_owned()), Some([1; 32].into()));
    (made[1].status, made[1].rollback_status) = (Status::Queued, RollbackStatus::Finalized);
    made[2].rollback_status = RollbackStatus::Rolledback("reorg".to_owned());
    node.configure(|node| node.legacy = true);
    node.update(|chain| chain.push(made));
    node
}

#[tokio::test]
async fn a_version_1_stream_is_read_and_continued() {
    let (nats, node, index) = (
        holding(VERSION_1.lines().map(|line| const_hex::decode(line).unwrap())).await,
        varied_node().await,
        Index::default(),
    );
    node.update(|chain| chain.push([]));
    relay(&nats, &node).await;
    // The new block, and then the two that have transactions, for their rollbacks.
    assert_eq!(node.full_blocks_served(), 3);
    index.run(reader(&nats, 2)).await.unwrap();
    index.assert_holds(&node, 0..=2).await;
}

#[tokio::test]
async fn a_message_that_cannot_be_trusted_is_an_error() {
    let first = const_hex::decode(VERSION_1.lines().next().unwrap()).unwrap();
    let [mut newer, mut damaged] = [first.clone(), first];
    (newer[3], damaged[60]) = (2, !damaged[60]);
    for (message, reason) in [
        (newer, "format version 2"),
        (damaged, "checksum"),
        (b"hello".to_vec(), "not written by an Archivolt relay"),
    ] {
        assert_fails(
            Index::default().run(reader(&holding([message]).await, 1)).await,
            &["message 1", reason],
        );
    }
}

#[tokio::test]
async fn a_block_above_the_message_size_gets_through_even_after_a_relay_died_halfway() {
    let (small, node) = (Nats::start(1, "max_payload: 4096").await, node(1, 100).await);
    relay(&small, &node).await;
    let mut parts = messages(&small).await;
    assert!(parts.len() > 5);
    parts.pop();
    let interrupted = holding(parts).await;
    relay(&interrupted, &node).await;
    for nats in [small, interrupted] {
        let index = Index::default();
        index.run(reader(&nats, 1)).await.unwrap();
        index.assert_holds(&node, 0..=1).await;
    }
}

#[tokio::test]
async fn a_relay_resumes_from_the_stream_and_undoes_a_fork_far_behind_its_last_message() {
    let (nats, node, index) = (Nats::start(1, "").await, node(0, 0).await, Index::default());
    for height in 0..20 {
        fork(&node, height, 1);
        relay(&nats, &node).await;
    }
    let growing = async {
        for height in 20..170 {
            fork(&node, height, 1);
            index.run(reader(&nats, height + 1)).await?;
        }
        Ok(())
    };
    tokio::try_join!(run(Publisher::new(stream(&nats), source(&node).to_height(170))), growing).unwrap();
    assert_eq!(node.full_blocks_served(), 171);
    fork(&node, 3, 200);
    relay(&nats, &node).await;
    index.run(reader(&nats, 203)).await.unwrap();
    index.assert_holds(&node, 0..=203).await;
}

#[tokio::test]
async fn two_relays_at_once_leave_no_gap_and_no_duplicate() {
    let (nats, node, index) =
        (Nats::start(1, "max_payload: 8192").await, node(300, 2).await, Index::default());
    tokio::join!(relay(&nats, &node), relay(&nats, &node));
    index.run(reader(&nats, 300)).await.unwrap();
    index.assert_holds(&node, 0..=300).await;
    // Readers would pass over a duplicate, so look at the headers: part, parts and height.
    let field = |message: &[u8], at: usize| u32::from_le_bytes(*message[at..].first_chunk().unwrap());
    let whole: Vec<u32> = messages(&nats)
        .await
        .iter()
        .filter(|message| field(message, 4) + 1 == field(message, 8))
        .map(|message| field(message, 12))
        .collect();
    assert!(whole.is_sorted_by(|earlier, later| earlier < later), "{whole:?}");
}

#[tokio::test]
async fn retention_is_set_and_then_left_as_it_is() {
    let (nats, node) = (Nats::start(1, "").await, node(1, 0).await);
    let publisher = || Publisher::new(stream(&nats), source(&node).to_height(1));
    run(publisher().max_age(Duration::from_secs(60))).await.unwrap();
    run(publisher().max_bytes(1 << 30)).await.unwrap();
    let config = nats.stream().await["config"].take();
    assert_eq!(
        (config["max_age"].as_u64(), config["max_bytes"].as_u64()),
        (Some(60_000_000_000), Some(1 << 30))
    );
    let other = stream(&nats).name("other").unwrap();
    assert_fails(
        run(Publisher::new(other, source(&node)).replicas(3)).await,
        &["refuses its settings", "replicas"],
    );
}

#[tokio::test]
async fn a_relay_whose_stream_has_aged_out_entirely_needs_a_start() {
    let (nats, node, index, logs) =
        (Nats::start(1, "").await, node(5, 1).await, Index::default(), Logs::capture());
    relay(&nats, &node).await;
    index.run(reader(&nats, 5)).await.unwrap();
    context(&nats).await.get_stream("archivolt").await.unwrap().purge().await.unwrap();
    fork(&node, 5, 3);
    let publisher =
        |from: Option<u64>| Publisher::new(stream(&nats), source(&node).from_height(from).to_height(8));
    assert_fails(run(publisher(None)).await, &["aged out entirely", "Nothing was published", "--from"]);
    assert_eq!(nats.stream().await["state"]["messages"], 0);
    run(publisher(Some(6))).await.unwrap();
    assert!(logs.text().contains("can't know where it left off"));
    index.run(reader(&nats, 8)).await.unwrap();
    index.assert_holds(&node, 0..=8).await;
}
