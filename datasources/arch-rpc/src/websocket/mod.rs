//! Hears the node's WebSocket. Nothing depends on it for progress.
//!
//! The socket and its log of notices belong to the datasource, and not to one run. So they go on
//! while a pipeline reconnects to its database, and the next run reads on from where its cursor says.

mod listener;
mod message;
mod probe;

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use archivolt_core::Hash;
use archivolt_core::error::IndexerResult;
use archivolt_http::{Endpoint, parse_url};
use borsh::{BorshDeserialize, BorshSerialize};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::timeout;

use self::listener::Listener;
pub(crate) use self::probe::Probe;
use crate::RpcOptions;

/// How long the first block waits for the socket, so that no rollback falls between the two.
const FIRST_ATTEMPT: Duration = Duration::from_secs(2);
/// The log keeps the newest notices that name this many transactions in all.
const MAX_LOGGED_TXIDS: usize = 200_000;

/// The node says that these transactions are rolled back, or reapplied.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Notice {
    pub(crate) is_rollback: bool,
    /// Some nodes name no block.
    pub(crate) height: Option<u64>,
    /// Never empty.
    pub(crate) txids: BTreeSet<Hash>,
}

/// A connection on which the node has confirmed the subscriptions to rollbacks and reapplies.
#[derive(Clone, Copy)]
pub(crate) struct Listening {
    /// It is random, so it tells this connection from those of other processes too.
    pub(crate) connection: u64,
    /// When the node last sent anything on it.
    pub(crate) heard_at: SystemTime,
}

/// Notices, numbered in the order of their arrival. Any change of the log is a reason to poll.
#[derive(Default)]
pub(crate) struct Log {
    /// The number of the oldest that is kept.
    pub(crate) first: u64,
    notices: VecDeque<(SystemTime, Notice)>,
    txids: usize,
    pub(crate) listening: Option<Listening>,
    /// Whether the socket has been down since it heard a notice.
    pub(crate) has_gap: bool,
}

impl Log {
    pub(crate) fn end(&self) -> u64 {
        self.first + self.notices.len() as u64
    }

    pub(crate) fn get(&self, number: u64) -> Option<&Notice> {
        self.notices.get(usize::try_from(number.checked_sub(self.first)?).ok()?).map(|(_, notice)| notice)
    }

    /// The number of the first notice that came at `moment` or later.
    pub(crate) fn first_since(&self, moment: SystemTime) -> u64 {
        self.first + self.notices.iter().take_while(|(came_at, _)| *came_at < moment).count() as u64
    }

    fn push(&mut self, notice: Notice) {
        while self.txids + notice.txids.len() > MAX_LOGGED_TXIDS
            && let Some((_, oldest)) = self.notices.pop_front()
        {
            (self.first, self.txids) = (self.first + 1, self.txids - oldest.txids.len());
        }
        self.txids += notice.txids.len();
        self.notices.push_back((SystemTime::now(), notice));
    }
}

/// It listens from its first use until it is dropped.
pub(crate) struct Socket {
    /// Tells this log's numbers from those of an earlier process.
    pub(crate) session: u64,
    listener: Listener,
    task: Mutex<JoinSet<()>>,
}

impl Socket {
    pub(crate) fn new(url: &str, options: &RpcOptions) -> IndexerResult<Self> {
        let endpoint = Endpoint::new(parse_url(url, "WebSocket", ["ws", "wss"])?, options.headers.clone())?;
        let listener = Listener { endpoint, options: options.clone(), log: watch::Sender::default() };
        Ok(Self { session: fastrand::u64(..), listener, task: Mutex::default() })
    }

    /// Starts to listen, unless it does already.
    pub(crate) async fn open(&self) -> watch::Receiver<Log> {
        let mut log = self.listener.log.subscribe();
        let is_new = {
            let mut task = self.task.lock().unwrap_or_else(PoisonError::into_inner);
            // A task has ended if the runtime of an earlier run is gone.
            task.try_join_next();
            let is_new = task.is_empty();
            if is_new {
                self.listener.note(None);
                task.spawn(self.listener.clone().run());
            }
            is_new
        };
        if is_new {
            let _ = timeout(FIRST_ATTEMPT, log.changed()).await;
        }
        log
    }
}
