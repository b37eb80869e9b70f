//! Listens to the node's WebSocket, and reconnects. Nothing depends on it for progress.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::Hash;
use archivolt_core::error::IndexerResult;
use archivolt_core::text::{host_of, printable};
use futures_util::{SinkExt, StreamExt};
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::{Connector, connect_async_tls_with_config};
use url::Url;

use crate::client::{ArchRpcClient, tls_config};
use crate::wire::{self, Parsed, Reader, fields};

const ROLLED_BACK: &str = "rolledback_transactions";
const REAPPLIED: &str = "reapplied_transactions";
/// How long the first block waits for the socket, so that no rollback falls between the two.
const FIRST_ATTEMPT: Duration = Duration::from_secs(2);

/// The node says that these transactions are rolled back, or reapplied.
#[derive(Clone, Debug)]
pub(crate) struct Notice {
    pub(crate) is_rollback: bool,
    pub(crate) height: u64,
    pub(crate) txids: HashSet<Hash>,
}

/// Without a URL it is silent for ever.
pub(crate) struct Socket {
    notices: mpsc::Receiver<Notice>,
    poll_now: Arc<Notify>,
    _listener: JoinSet<()>,
}

impl Socket {
    pub(crate) async fn open(url: Option<&Url>, client: &ArchRpcClient) -> IndexerResult<Self> {
        let (sender, notices) = mpsc::channel(1_024);
        let (poll_now, mut task) = (Arc::new(Notify::new()), JoinSet::new());
        if let Some(url) = url {
            let (tls, poll) = (Connector::Rustls(Arc::new(tls_config(url)?)), Arc::clone(&poll_now));
            task.spawn(
                Listener { url: url.clone(), tls, client: client.clone(), sender, poll_now: poll }.run(),
            );
            let _ = timeout(FIRST_ATTEMPT, poll_now.notified()).await;
        }
        Ok(Self { notices, poll_now, _listener: task })
    }

    /// Waits for a reason to poll, which may be a notice. Safe to cancel.
    pub(crate) async fn next(&mut self) -> Option<Notice> {
        tokio::select! {
            Some(notice) = self.notices.recv() => Some(notice),
            () = self.poll_now.notified() => None,
        }
    }

    pub(crate) fn pending(&mut self) -> impl Iterator<Item = Notice> {
        std::iter::from_fn(|| self.notices.try_recv().ok())
    }
}

struct Listener {
    url: Url,
    tls: Connector,
    client: ArchRpcClient,
    sender: mpsc::Sender<Notice>,
    poll_now: Arc<Notify>,
}

type Failure = Box<dyn std::error::Error + Send + Sync>;

impl Listener {
    async fn run(self) {
        let (host, mut failures) = (host_of(&self.url[..url::Position::AfterPort]), 0u32);
        loop {
            let Err(reason) = self.listen(&mut failures).await;
            failures = failures.saturating_add(1);
            if failures.is_power_of_two() {
                let reason = printable(&reason.to_string().replace(self.url.as_str(), &host));
                tracing::warn!(
                    "WebSocket {host}: {reason}. Polling goes on, but rollbacks are missed until it is back"
                );
            }
            self.poll_now.notify_one();
            sleep(self.client.delay(failures)).await;
        }
    }

    async fn listen(&self, failures: &mut u32) -> Result<std::convert::Infallible, Failure> {
        let patience = self.client.options().timeout;
        let connecting = connect_async_tls_with_config(self.url.as_str(), None, true, Some(self.tls.clone()));
        let (mut socket, _) = timeout(patience, connecting).await.map_err(|_| "no answer")??;
        // Blocks come last, so that a reply about them means that the other two are in place.
        for topic in [ROLLED_BACK, REAPPLIED, "block"] {
            let params = format!(r#"{{"topic":"{topic}","filter":{{}},"request_id":"{topic}"}}"#);
            socket.send(Message::text(format!(r#"{{"method":"subscribe","params":{params}}}"#))).await?;
        }
        let mut has_pinged = false;
        loop {
            let Ok(message) = timeout(patience, socket.next()).await else {
                if std::mem::replace(&mut has_pinged, true) {
                    return Err("it went quiet".into());
                }
                socket.send(Message::Ping(Default::default())).await?;
                continue;
            };
            has_pinged = false;
            let message = message.ok_or("it was closed")??;
            if message.is_text() || message.is_binary() {
                *failures = 0;
                self.hear(&message.into_data()).await?;
            }
        }
    }

    async fn hear(&self, message: &[u8]) -> Result<(), Failure> {
        let (topic, is_event) = Reader::whole(message, heading).unwrap_or_default();
        match topic.as_deref() {
            Some("block") => self.poll_now.notify_one(),
            Some(topic @ (ROLLED_BACK | REAPPLIED)) if is_event => {
                let (height, txids) = Reader::whole(message, rollback_event)?;
                self.sender.send(Notice { is_rollback: topic == ROLLED_BACK, height, txids }).await?;
            }
            // Newer nodes refuse the two rollback topics, and need none.
            _ => tracing::debug!("WebSocket: {}", printable(&String::from_utf8_lossy(message))),
        }
        Ok(())
    }
}

/// A message's topic, and whether it has data: the reply to a subscription has none.
fn heading(reader: &mut Reader) -> Parsed<(Option<String>, bool)> {
    fields!(reader {} ? { topic: Reader::string, data: Reader::skip });
    Ok((topic, data.is_some()))
}

fn rollback_event(reader: &mut Reader) -> Parsed<(u64, HashSet<Hash>)> {
    fields!(reader {
        data: |reader| {
            fields!(reader {
                block_height: Reader::unsigned,
                transaction_hashes: |reader| reader.list(wire::hex_hash)
            });
            Ok((block_height, transaction_hashes.into_iter().collect()))
        }
    });
    Ok(data)
}
