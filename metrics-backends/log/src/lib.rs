#![doc = include_str!("../README.md")]

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use archivolt_core::error::IndexerResult;
use archivolt_core::metrics::Metrics;
use archivolt_core::text::printable;
use async_trait::async_trait;

/// Further names are left out, so that memory stays bounded.
const MAX_NAMES: usize = 500;

/// Logs a summary at each flush.
#[derive(Default)]
pub struct LogMetrics(Mutex<BTreeMap<String, Figure>>);

#[derive(Clone, Copy)]
enum Figure {
    Gauge(f64),
    Counter { total: u64, recent: u64 },
    Histogram { count: u64, sum: f64, max: f64 },
}

impl LogMetrics {
    /// A backend with nothing recorded.
    pub fn new() -> Self {
        Self::default()
    }

    fn figures(&self) -> MutexGuard<'_, BTreeMap<String, Figure>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, name: &str, change: impl FnOnce(Option<Figure>) -> Figure) -> IndexerResult<()> {
        let mut figures = self.figures();
        let has_room = figures.len() < MAX_NAMES;
        match figures.get_mut(name) {
            Some(figure) => *figure = change(Some(*figure)),
            None if has_room => drop(figures.insert(name.to_owned(), change(None))),
            None => {}
        }
        Ok(())
    }
}

#[async_trait]
impl Metrics for LogMetrics {
    async fn initialize(&self) -> IndexerResult<()> {
        Ok(())
    }

    async fn flush(&self) -> IndexerResult<()> {
        let mut parts = Vec::new();
        self.figures().retain(|name, figure| {
            let value = match figure {
                Figure::Gauge(value) => value.to_string(),
                Figure::Counter { total, recent } => format!("{total} (+{})", std::mem::take(recent)),
                Figure::Histogram { count, sum, max } => {
                    format!("mean {:.4} max {max:.4}", *sum / *count as f64)
                }
            };
            parts.push(format!("{} {value}", printable(name)));
            !matches!(figure, Figure::Histogram { .. })
        });
        tracing::info!("metrics: {}", parts.join(", "));
        Ok(())
    }

    async fn shutdown(&self) -> IndexerResult<()> {
        Ok(())
    }

    async fn update_gauge(&self, name: &str, value: f64) -> IndexerResult<()> {
        self.record(name, |_| Figure::Gauge(value))
    }

    async fn increment_counter(&self, name: &str, value: u64) -> IndexerResult<()> {
        self.record(name, |old| match old {
            Some(Figure::Counter { total, recent }) => {
                Figure::Counter { total: total.saturating_add(value), recent: recent.saturating_add(value) }
            }
            _ => Figure::Counter { total: value, recent: value },
        })
    }

    async fn record_histogram(&self, name: &str, value: f64) -> IndexerResult<()> {
        self.record(name, |old| match old {
            Some(Figure::Histogram { count, sum, max }) => {
                Figure::Histogram { count: count + 1, sum: sum + value, max: max.max(value) }
            }
            _ => Figure::Histogram { count: 1, sum: value, max: value },
        })
    }
}
