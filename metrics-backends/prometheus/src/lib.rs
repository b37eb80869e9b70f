#![doc = include_str!("../README.md")]

mod names;
mod readiness;
mod series;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::metrics::Metrics;
use async_trait::async_trait;
use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use tokio::net::TcpListener;
use tokio_util::sync::{CancellationToken, DropGuard};

use self::names::Kind;
use self::readiness::Readiness;
use self::series::Series;

/// Keeps metrics, and serves them over HTTP until it is dropped.
pub struct PrometheusMetrics {
    address: SocketAddr,
    shared: Shared,
    _stop: DropGuard,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<(Series, Readiness)>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, (Series, Readiness)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PrometheusMetrics {
    /// Listens at `address`, such as `127.0.0.1:9464`. The routes need no login.
    pub async fn serve(address: &str) -> IndexerResult<Self> {
        let failure = |error: std::io::Error| match error.kind() {
            std::io::ErrorKind::InvalidInput => {
                Error::Config(format!("the metrics address `{address}` is not host:port"))
            }
            _ => Error::Custom(format!("can't serve metrics at {address}: {error}")),
        };
        let listener = TcpListener::bind(address).await.map_err(failure)?;
        let (address, shared, stop) =
            (listener.local_addr().map_err(failure)?, Shared::default(), CancellationToken::new());
        let routes = Router::new()
            .route("/metrics", get(metrics))
            .route("/healthz", get("ok\n"))
            .route("/readyz", get(ready));
        let server = axum::serve(listener, routes.with_state(shared.clone()));
        tokio::spawn(server.with_graceful_shutdown(stop.clone().cancelled_owned()).into_future());
        Ok(Self { address, shared, _stop: stop.drop_guard() })
    }

    /// How many blocks a datasource may lag and still be ready: 20 unless set.
    #[must_use]
    pub fn max_lag(self, blocks: u64) -> Self {
        self.shared.lock().1.max_lag = blocks;
        self
    }

    /// How long a datasource may go without hearing from its node, or lag without committing, and
    /// still be ready: 15 s unless set.
    #[must_use]
    pub fn stuck_after(self, patience: Duration) -> Self {
        self.shared.lock().1.patience = patience;
        self
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

async fn metrics(State(shared): State<Shared>) -> impl IntoResponse {
    let text =
        shared.lock().0.render().map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()));
    text.map(|text| ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text))
}

async fn ready(State(shared): State<Shared>) -> (StatusCode, String) {
    match shared.lock().1.complaint() {
        None => (StatusCode::OK, "ready\n".to_owned()),
        Some(complaint) => (StatusCode::SERVICE_UNAVAILABLE, complaint + "\n"),
    }
}

#[async_trait]
impl Metrics for PrometheusMetrics {
    async fn initialize(&self) -> IndexerResult<()> {
        Ok(())
    }

    async fn flush(&self) -> IndexerResult<()> {
        Ok(())
    }

    async fn shutdown(&self) -> IndexerResult<()> {
        self.shared.lock().1.reset();
        Ok(())
    }

    async fn report_stall(&self, reason: Option<&str>) -> IndexerResult<()> {
        self.shared.lock().1.stall = reason.map(str::to_owned);
        Ok(())
    }

    async fn update_gauge(&self, name: &str, value: f64) -> IndexerResult<()> {
        let (series, readiness) = &mut *self.shared.lock();
        series.record(Kind::Gauge, name, value);
        readiness.observe(name, value);
        Ok(())
    }

    async fn increment_counter(&self, name: &str, value: u64) -> IndexerResult<()> {
        self.shared.lock().0.record(Kind::Counter, name, value as f64);
        Ok(())
    }

    async fn record_histogram(&self, name: &str, value: f64) -> IndexerResult<()> {
        // The pipeline records this time twice, in two units, and here both would be seconds.
        if name != "updates_process_time_nanoseconds" {
            self.shared.lock().0.record(Kind::Histogram, name, value);
        }
        Ok(())
    }
}
