//! The summary line.

use archivolt_core::metrics::Metrics;
use archivolt_harness::Logs;
use archivolt_log::LogMetrics;

#[tokio::test]
async fn each_flush_logs_one_line_with_what_happened_since_the_last() {
    let (logs, metrics) = (Logs::capture(), LogMetrics::new());
    metrics.update_gauge("lag\n", 4.0).await.unwrap();
    for (count, times) in [(5, &[1.0, 3.0][..]), (2, &[])] {
        metrics.increment_counter("swaps", count).await.unwrap();
        for time in times {
            metrics.record_histogram("time", *time).await.unwrap();
        }
        metrics.flush().await.unwrap();
    }
    let lines: Vec<_> =
        logs.text().lines().map(|line| line.split_once("metrics: ").unwrap().1.to_owned()).collect();
    assert_eq!(lines, [r"lag\n 4, swaps 5 (+5), time mean 2.0000 max 3.0000", r"lag\n 4, swaps 7 (+2)"]);
}
