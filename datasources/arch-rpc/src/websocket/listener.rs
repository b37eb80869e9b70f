//! Connects, subscribes and reads, and does each again when it fails.

use std::convert::Infallible;
use std::time::{Duration, SystemTime};

use archivolt_http::{Endpoint, Stream};
use futures_util::{SinkExt, StreamExt};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::handshake::client::generate_key;
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;
use tokio_tungstenite::tungstenite::protocol::Role;

use super::message::{self, BLOCK, Heard, REAPPLIED, ROLLED_BACK};
use super::{Listening, Log};
use crate::RpcOptions;

/// A subscription that is refused is asked for again after a second, and then ever less often, up to this.
const MAX_RESUBSCRIBE_DELAY: Duration = Duration::from_secs(60);

pub(super) type Failure = Box<dyn std::error::Error + Send + Sync>;
type Connection = WebSocketStream<Box<dyn Stream>>;

#[derive(Clone)]
pub(super) struct Listener {
    pub(super) endpoint: Endpoint,
    pub(super) options: RpcOptions,
    pub(super) log: watch::Sender<Log>,
}

/// The subscriptions of one connection.
struct Subscriptions {
    unconfirmed: Vec<&'static str>,
    /// How often they have been asked for.
    attempts: u32,
    ask_at: Option<Instant>,
}

impl Listener {
    pub(super) async fn run(self) {
        let mut failures = 0u32;
        loop {
            let Err(reason) = self.listen(&mut failures).await;
            self.note(None);
            failures = failures.saturating_add(1);
            if failures.is_power_of_two() || failures.is_multiple_of(100) {
                let (host, reason) = (&self.endpoint.host, self.endpoint.quote(&reason.to_string()));
                tracing::warn!(
                    "WebSocket {host}: {reason}. Polling goes on, but rollbacks are missed until it is back. If the node \
                     reports `rollback_status`, they are found later"
                );
            }
            self.wake();
            sleep(self.options.delay(failures)).await;
        }
    }

    fn wake(&self) {
        self.log.send_modify(|_| {});
    }

    /// Records the connection that is listening now. That is no reason to poll.
    pub(super) fn note(&self, connection: Option<u64>) {
        self.log.send_if_modified(|log| {
            log.has_gap |= connection.is_none() && log.end() > 0;
            log.listening =
                connection.map(|connection| Listening { connection, heard_at: SystemTime::now() });
            false
        });
    }

    async fn listen(&self, failures: &mut u32) -> Result<Infallible, Failure> {
        let patience = self.options.timeout;
        let mut socket = connect(&self.endpoint, patience).await?;
        // Blocks come last, so that a reply about them means that the other two are in place.
        let unconfirmed = vec![ROLLED_BACK, REAPPLIED, BLOCK];
        let mut subscriptions = Subscriptions { unconfirmed, attempts: 0, ask_at: Some(Instant::now()) };
        let (connection, mut has_pinged) = (fastrand::u64(..), false);
        loop {
            let ask_at = subscriptions.ask_at;
            let next = tokio::select! {
                next = timeout(patience, socket.next()) => next,
                () = sleep_until(ask_at.unwrap_or_else(Instant::now)), if ask_at.is_some() => {
                    timeout(patience, subscriptions.ask(&mut socket)).await??;
                    continue;
                }
            };
            let Ok(message) = next else {
                if std::mem::replace(&mut has_pinged, true) {
                    return Err("it went quiet".into());
                }
                timeout(patience, socket.send(Message::Ping(Default::default()))).await??;
                continue;
            };
            has_pinged = false;
            let message = message.ok_or("it was closed")??;
            if message.is_text() || message.is_binary() {
                *failures = 0;
                self.hear(&message.into_data(), &mut subscriptions);
            }
            self.note(subscriptions.unconfirmed.iter().all(|topic| *topic == BLOCK).then_some(connection));
        }
    }

    fn hear(&self, message: &[u8], subscriptions: &mut Subscriptions) {
        let (host, quoted) = (&self.endpoint.host, || self.endpoint.quote(&String::from_utf8_lossy(message)));
        match message::read(message) {
            Heard::Subscribed(topic) => {
                subscriptions.unconfirmed.retain(|wanted| *wanted != topic);
                if topic == BLOCK {
                    self.wake();
                }
            }
            Heard::Refused => {
                if subscriptions.ask_later() {
                    tracing::warn!(
                        "WebSocket {host} refused a subscription: {}. It is asked again, and rollbacks may be \
                         missed until then. Nodes from 0.10 on announce none",
                        quoted()
                    );
                }
            }
            Heard::Block => self.wake(),
            Heard::Notice(notice) if notice.txids.is_empty() => {}
            Heard::Notice(notice) => self.log.send_modify(|log| log.push(notice)),
            Heard::Unreadable(error) => {
                tracing::warn!(
                    "WebSocket {host} announced a rollback that can't be read ({error}): {}",
                    quoted()
                );
            }
            Heard::Other => tracing::debug!("WebSocket {host}: {}", quoted()),
        }
    }
}

pub(super) async fn connect(endpoint: &Endpoint, patience: Duration) -> Result<Connection, Failure> {
    let key = generate_key();
    let accept = derive_accept_key(key.as_bytes());
    let stream = timeout(patience, endpoint.upgrade(&key, &accept)).await.map_err(|_| "no answer")??;
    Ok(Connection::from_raw_socket(stream, Role::Client, None).await)
}

pub(super) fn subscription(topic: &str) -> Message {
    let params = format!(r#"{{"topic":"{topic}","filter":{{}},"request_id":"{topic}"}}"#);
    Message::text(format!(r#"{{"method":"subscribe","params":{params}}}"#))
}

impl Subscriptions {
    async fn ask(&mut self, socket: &mut Connection) -> Result<(), Failure> {
        (self.attempts, self.ask_at) = (self.attempts.saturating_add(1), None);
        for topic in &self.unconfirmed {
            socket.send(subscription(topic)).await?;
        }
        Ok(())
    }

    /// Plans the next attempt after a refusal, and says whether this one is worth a warning.
    fn ask_later(&mut self) -> bool {
        let delay =
            Duration::from_secs(1 << self.attempts.saturating_sub(1).min(6)).min(MAX_RESUBSCRIBE_DELAY);
        let is_first_of_attempt = self.ask_at.replace(Instant::now() + delay).is_none();
        is_first_of_attempt && (self.attempts == 1 || self.attempts.is_multiple_of(60))
    }
}
