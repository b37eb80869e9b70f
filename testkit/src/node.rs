//! The handle that a test holds.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::chain::RollbackStatus;
use axum::serve::ListenerExt;
use serde_json::json;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::replay::Recorded;
use crate::websocket::Sockets;
use crate::{Behaviour, Chain, Fault, http};

/// A node on loopback. It stops when it is dropped.
pub struct Node {
    address: SocketAddr,
    shared: Arc<Shared>,
    _stop: DropGuard,
}

pub(crate) struct Shared {
    state: Mutex<State>,
    pub(crate) sockets: Sockets,
    pub(crate) in_flight: watch::Sender<(usize, usize)>,
    pub(crate) stopped: CancellationToken,
}

pub(crate) struct State {
    pub(crate) chain: Chain,
    pub(crate) behaviour: Behaviour,
    /// Each with the number of times that it is still to happen.
    pub(crate) faults: VecDeque<(Fault, usize)>,
    pub(crate) calls: HashMap<String, u64>,
    pub(crate) full_blocks_served: u64,
    /// What it answers in place of the chain.
    pub(crate) recorded: Option<Recorded>,
}

impl Shared {
    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Node {
    /// Serves `chain` on a free port, from the current tokio runtime.
    pub async fn start(chain: Chain) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;
        let stopped = CancellationToken::new();
        let (faults, calls) = Default::default();
        let shared = Arc::new(Shared {
            state: Mutex::new(State {
                chain,
                behaviour: Behaviour::default(),
                faults,
                calls,
                full_blocks_served: 0,
                recorded: None,
            }),
            sockets: Sockets::default(),
            in_flight: watch::Sender::default(),
            stopped: stopped.clone(),
        });
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let server = axum::serve(listener, http::router(Arc::clone(&shared)));
        tokio::spawn(server.with_graceful_shutdown(stopped.clone().cancelled_owned()).into_future());
        Ok(Self { address, shared, _stop: stopped.drop_guard() })
    }

    /// Serves the text of a file that `archivolt doctor --record` has written, in place of a chain. What that lacks is an error 404.
    pub async fn replay(recording: &str) -> io::Result<Self> {
        let (recorded, node) = (Recorded::read(recording)?, Self::start(Chain::new(0)).await?);
        node.shared.state().recorded = Some(recorded);
        Ok(node)
    }

    /// The URL of its JSON-RPC.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The URL of its WebSocket.
    pub fn ws_url(&self) -> String {
        format!("ws://{}", self.address)
    }

    /// A copy of the chain as it is now.
    pub fn chain(&self) -> Chain {
        self.shared.state().chain.clone()
    }

    /// Changes the chain in one step, and announces the tip on the WebSocket.
    pub fn update<T>(&self, change: impl FnOnce(&mut Chain) -> T) -> T {
        let mut state = self.shared.state();
        let result = change(&mut state.chain);
        if let Some(tip) = state.chain.blocks().next_back().filter(|_| !state.behaviour.quiet) {
            let event = json!({"hash": tip.hash.to_string(), "timestamp": tip.header.timestamp.to_string()});
            self.shared.sockets.publish("block", event);
        }
        result
    }

    /// Changes how the node behaves from now on.
    pub fn configure(&self, change: impl FnOnce(&mut Behaviour)) {
        change(&mut self.shared.state().behaviour);
    }

    /// Marks transactions of one block as rolled back, and announces it.
    ///
    /// # Panics
    ///
    /// If the chain has no such transaction.
    pub fn roll_back(&self, height: u64, positions: &[usize]) {
        let status = RollbackStatus::Rolledback("Bitcoin reorganisation".to_owned());
        self.set_rollback_status("rolledback_transactions", height, positions, status);
    }

    /// Marks transactions of one block as not rolled back, and announces it.
    ///
    /// # Panics
    ///
    /// If the chain has no such transaction.
    pub fn reapply(&self, height: u64, positions: &[usize]) {
        self.set_rollback_status("reapplied_transactions", height, positions, RollbackStatus::NotRolledback);
    }

    fn set_rollback_status(
        &self,
        topic: &'static str,
        height: u64,
        positions: &[usize],
        status: RollbackStatus,
    ) {
        let mut state = self.shared.state();
        let mark = |&position| state.chain.set_rollback_status(height, position, status.clone()).to_string();
        let txids: Vec<String> = positions.iter().map(mark).collect();
        if !state.behaviour.quiet {
            self.shared.sockets.publish(topic, json!({"block_height": height, "transaction_hashes": txids}));
        }
    }

    /// Sends any event to the subscribers of `topic`, without changing the chain.
    pub fn announce(&self, topic: &'static str, data: serde_json::Value) {
        self.shared.sockets.publish(topic, data);
    }

    /// Makes `fault` happen to the next `times` requests that it can happen to, after the faults
    /// that are already queued. Use `usize::MAX` for an outage, and [`heal`](Self::heal) to end it.
    pub fn inject(&self, fault: Fault, times: usize) {
        if times > 0 {
            self.shared.state().faults.push_back((fault, times));
        }
    }

    /// Cancels the faults that haven't happened yet, and says how many kinds there were.
    pub fn heal(&self) -> usize {
        std::mem::take(&mut self.shared.state().faults).len()
    }

    /// Closes every WebSocket. Clients may connect again.
    pub fn drop_sockets(&self) {
        self.shared.sockets.drop_all();
    }

    /// Waits until exactly `count` open WebSockets have subscribed to `topic`.
    pub async fn subscribers(&self, topic: &str, count: usize) {
        self.shared.sockets.subscribers(topic, count).await;
    }

    /// How many calls of `method` it has answered, in batches or alone.
    pub fn calls(&self, method: &str) -> u64 {
        self.shared.state().calls.get(method).copied().unwrap_or(0)
    }

    /// How many blocks it has served with their transactions.
    pub fn full_blocks_served(&self) -> u64 {
        self.shared.state().full_blocks_served
    }

    /// The most HTTP requests that it has been answering at once.
    pub fn peak_in_flight(&self) -> usize {
        self.shared.in_flight.borrow().1
    }
}
