//! One node: its connections, the limits that keep us polite, and what we know of its state.
//!
//! Every method here makes one attempt. The client decides which node to ask, and when to try again.

mod accounts;
mod fault;
mod http;
mod methods;
mod pacer;
mod recording;

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use archivolt_core::Hash;
use archivolt_core::error::IndexerResult;
use archivolt_http::{Endpoint, parse_url};
use tokio::sync::Semaphore;
use tokio::time::Instant;

pub(crate) use self::accounts::Selection;
pub(crate) use self::fault::Fault;
pub(crate) use self::http::request;
pub(crate) use self::methods::{Blocks, Head, ReadBlock};
use self::pacer::Pacer;
pub(crate) use self::recording::Recording;
use crate::RpcOptions;

pub(crate) struct Node {
    /// Its host, with a number if another node has the same.
    pub(crate) name: String,
    pub(crate) endpoint: Endpoint,
    http: reqwest::Client,
    options: RpcOptions,
    in_flight: Semaphore,
    pacer: Pacer,
    lacks_finality: AtomicBool,
    /// Since they were last reported.
    pub(crate) requests: AtomicU64,
    pub(crate) failures: AtomicU64,
    health: Mutex<Health>,
    pub(crate) recording: Option<Recording>,
}

/// Whether a node is on our network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Standing {
    #[default]
    Unchecked,
    Trusted,
    Foreign,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Health {
    pub(crate) standing: Standing,
    pub(crate) genesis: Option<Hash>,
    /// Whether its last request was answered.
    pub(crate) is_up: bool,
    pub(crate) answered_at: Option<Instant>,
    /// The last that it named, and when that changed.
    pub(crate) head: Option<Head>,
    pub(crate) moved_at: Option<Instant>,
    /// A running mean of the time that it takes for a small reply.
    pub(crate) latency: Duration,
    /// Until then it is asked only if no other node can help.
    pub(crate) rests_until: Option<Instant>,
}

impl Health {
    pub(crate) fn is_ready(&self) -> bool {
        let is_resting = self.rests_until.is_some_and(|until| Instant::now() < until);
        self.standing == Standing::Trusted && self.is_up && !is_resting
    }

    pub(crate) fn tip(&self) -> Option<u64> {
        self.head.map(|head| head.height)
    }
}

impl Node {
    pub(crate) fn new(url: &str, options: &RpcOptions) -> IndexerResult<Self> {
        let endpoint = Endpoint::new(parse_url(url, "node", ["http", "https"])?, options.headers.clone())?;
        Ok(Self {
            name: endpoint.host.clone(),
            http: endpoint.client(options.timeout)?,
            endpoint,
            options: options.clone(),
            in_flight: Semaphore::new(options.max_in_flight),
            pacer: Pacer::new(options.max_calls_per_second),
            lacks_finality: AtomicBool::new(false),
            requests: AtomicU64::new(0),
            failures: AtomicU64::new(0),
            health: Mutex::default(),
            recording: None,
        })
    }

    pub(crate) fn health(&self) -> Health {
        *self.health_mut()
    }

    pub(crate) fn health_mut(&self) -> MutexGuard<'_, Health> {
        self.health.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the end of any pause that the node has asked for.
    pub(crate) async fn wait_out_pause(&self) {
        self.pacer.admit(0).await;
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.pacer.is_paused()
    }
}
