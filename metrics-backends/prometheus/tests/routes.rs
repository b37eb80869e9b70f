//! The three routes.

use std::time::Duration;

use archivolt_core::metrics::{Metrics, labelled};
use archivolt_harness::{assert_fails, http, promtool_check_metrics};
use archivolt_prometheus::PrometheusMetrics;

async fn get(metrics: &PrometheusMetrics, path: &str) -> (u16, String) {
    http(metrics.address().port(), path, "", "").await.unwrap()
}

#[tokio::test]
async fn any_name_works_without_registering_and_promtool_approves() {
    let metrics = PrometheusMetrics::serve("127.0.0.1:0").await.unwrap();
    for name in [
        "swapVolume",
        "9 lives!",
        "é",
        "",
        "queue_count",
        "wait_ms",
        "x{",
        &labelled("by", "le", "a\"\\\n"),
        "by",
        "series_dropped",
    ] {
        metrics.update_gauge(name, 2.0).await.unwrap();
        metrics.increment_counter(name, 3).await.unwrap();
        metrics.record_histogram(name, f64::NAN).await.unwrap();
    }
    let (_, text) = get(&metrics, "/metrics").await;
    for line in [
        "archivolt_swap_volume 2",
        "archivolt_swap_volume_total 3",
        "archivolt_wait_seconds 0.002",
        r#"archivolt_by{label_le="a\"\\\n"} 2"#,
    ] {
        assert!(text.lines().any(|found| found == line), "{line} is not in {text}");
    }
    promtool_check_metrics(&text).await;
}

#[tokio::test]
async fn runaway_labels_are_dropped_and_counted() {
    let metrics = PrometheusMetrics::serve("127.0.0.1:0").await.unwrap();
    for number in 0..5_000 {
        metrics.increment_counter(&labelled("swaps", "wallet", &number.to_string()), 1).await.unwrap();
    }
    metrics.update_gauge("later", 1.0).await.unwrap();
    let (_, text) = get(&metrics, "/metrics").await;
    assert!(
        text.lines().count() < 220
            && text.contains("archivolt_series_dropped_total 4800")
            && text.contains("archivolt_later 1")
    );
}

#[tokio::test]
async fn readiness_fails_while_we_lag_or_are_stuck() {
    let metrics = PrometheusMetrics::serve("127.0.0.1:0").await.unwrap().max_lag(5);
    let after = async |seconds: u64, gauges: &[(&str, f64)]| {
        tokio::time::pause();
        tokio::time::advance(Duration::from_secs(seconds)).await;
        tokio::time::resume();
        for (name, value) in gauges {
            metrics.update_gauge(&labelled(name, "datasource", "arch"), *value).await.unwrap();
        }
        assert_eq!(get(&metrics, "/healthz").await.0, 200);
        let (status, text) = get(&metrics, "/readyz").await;
        if status == 200 { Ok(()) } else { Err(text) }
    };
    assert_fails(after(0, &[]).await, &["not running"]);
    assert_fails(after(0, &[("datasource_running", 1.0)]).await, &["not reported a tip"]);
    assert_fails(after(0, &[("tip_height", 9.0), ("lag_blocks", 6.0)]).await, &["`arch` is 6 blocks behind"]);
    assert_fails(after(0, &[("committed_height", 7.0), ("lag_blocks", 2.0)]).await, &["has yet to catch up"]);
    after(0, &[("committed_height", 8.0), ("lag_blocks", 1.0)]).await.unwrap();
    assert_fails(
        after(20, &[("tip_height", 9.0), ("committed_height", 8.0), ("lag_blocks", 1.0)]).await,
        &["is stuck"],
    );
    after(0, &[("committed_height", 9.0), ("lag_blocks", 0.0)]).await.unwrap();
    after(600, &[("tip_height", 9.0), ("lag_blocks", 0.0)]).await.unwrap();
    assert_fails(after(20, &[]).await, &["not heard from its node"]);
}

#[tokio::test]
async fn a_bad_address_is_named() {
    let first = PrometheusMetrics::serve("127.0.0.1:0").await.unwrap();
    assert_fails(
        PrometheusMetrics::serve(&first.address().to_string()).await,
        &["can't serve metrics", "in use"],
    );
    assert_fails(PrometheusMetrics::serve("9464").await, &["`9464` is not host:port"]);
}
