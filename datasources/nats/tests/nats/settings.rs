//! Streams that an operator made.

use archivolt_harness::{Nats, assert_fails};
use archivolt_nats::{NatsDatasource, Publisher};
use serde_json::{Value, json};

use crate::{Index, create_stream, fork, node, run, source, stream};

#[tokio::test]
async fn a_stream_with_settings_of_its_own_works_or_is_refused_with_the_setting_named() {
    let (nats, node) = (Nats::start(1, "").await, node(5, 10).await);
    create_stream(&nats, "origin", json!({"subjects": ["origin.>"]})).await;
    let cases: [(Value, Option<&str>); 16] = [
        (json!({}), None),
        (json!({"subjects": ["NAME.*", "orders"]}), None),
        (json!({"max_msg_size": 1_024}), None),
        (
            json!({"storage": "memory", "max_msgs": 1_000, "max_age": 60_000_000_000u64, "max_consumers": 1}),
            None,
        ),
        (json!({"deny_delete": true, "deny_purge": true, "allow_direct": true, "discard": "new"}), None),
        (json!({"republish": {"src": "NAME.>", "dest": "copies.NAME.>"}}), None),
        (json!({"subjects": ["NAME.blocks"]}), Some("`subjects` don't include")),
        (json!({"retention": "interest"}), Some("`retention`")),
        (json!({"retention": "workqueue"}), Some("`retention`")),
        (json!({"max_msgs_per_subject": 10}), Some("`max_msgs_per_subject`")),
        (json!({"no_ack": true}), Some("`no_ack`")),
        (json!({"max_msg_size": 100}), Some("`max_msg_size`")),
        (json!({"max_msg_size": 1_024, "max_msgs": 2}), Some("`max_msgs`")),
        (json!({"discard": "new", "max_msgs": 1}), Some("`discard` is `new`")),
        (json!({"subjects": [], "mirror": {"name": "origin"}}), Some("`mirror`")),
        (json!({"sources": [{"name": "origin"}]}), Some("`sources`")),
    ];
    for (number, (mut settings, refusal)) in cases.into_iter().enumerate() {
        let name = format!("s{number}");
        settings["subjects"] = settings.get("subjects").cloned().unwrap_or(json!(["NAME.>"]));
        create_stream(
            &nats,
            &name,
            serde_json::from_str(&settings.to_string().replace("NAME", &name)).unwrap(),
        )
        .await;
        let stream = stream(&nats).name(&name).unwrap();
        let relay = async |to| run(Publisher::new(stream.clone(), source(&node).to_height(to))).await;
        let relayed = relay(2).await.and(relay(5).await);
        if let Some(words) = refusal {
            assert_fails(relayed, &[words]);
            continue;
        }
        relayed.unwrap_or_else(|error| panic!("{settings}: {error}"));
        let index = Index::default();
        index.run(NatsDatasource::new(stream).to_height(5)).await.unwrap();
        index.assert_holds(&node, 0..=5).await;
    }
}

#[tokio::test]
async fn messages_of_others_under_a_wildcard_are_passed_over_and_other_settings_are_kept() {
    let (nats, node, index) = (Nats::start(1, "").await, node(0, 0).await, Index::default());
    create_stream(
        &nats,
        "archivolt",
        json!({"subjects": ["archivolt.>"], "description": "ours", "deny_purge": true}),
    )
    .await;
    let context = async_nats::jetstream::new(async_nats::connect(nats.url()).await.unwrap());
    for height in 0..6 {
        fork(&node, height, 1);
        run(Publisher::new(stream(&nats), source(&node).to_height(height + 1)).max_bytes(1 << 30))
            .await
            .unwrap();
        context.publish("archivolt.wake", "".into()).await.unwrap().await.unwrap();
    }
    index.run(crate::reader(&nats, 6).from_height(3)).await.unwrap();
    index.assert_holds(&node, 3..=6).await;
    let config = nats.stream().await["config"].take();
    assert_eq!((&config["description"], &config["deny_purge"]), (&json!("ours"), &json!(true)));
}

#[tokio::test]
async fn a_reader_refuses_a_mirror_that_leaves_out_the_changes() {
    let nats = Nats::start(1, "").await;
    create_stream(&nats, "origin", json!({"subjects": ["origin.>"]})).await;
    create_stream(
        &nats,
        "archivolt",
        json!({"mirror": {"name": "origin", "filter_subject": "origin.blocks"}}),
    )
    .await;
    assert_fails(Index::default().run(crate::reader(&nats, 1)).await, &["`filter_subject`"]);
}
