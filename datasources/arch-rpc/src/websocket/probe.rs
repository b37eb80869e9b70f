//! Listens for a few seconds, for the doctor.

use std::time::Duration;

use archivolt_core::error::IndexerResult;
use archivolt_http::{Endpoint, parse_url};
use futures_util::{SinkExt, StreamExt};
use tokio::time::timeout;

use super::Notice;
use super::listener::{Failure, connect, subscription};
use super::message::{self, BLOCK, Heard, REAPPLIED, ROLLED_BACK};
use crate::RpcOptions;

const LISTENING: Duration = Duration::from_secs(3);

pub(crate) struct Probe {
    endpoint: Endpoint,
    /// The topics that the node has not confirmed.
    pub(crate) unconfirmed: Vec<&'static str>,
    pub(crate) blocks: u64,
    pub(crate) notices: Vec<Notice>,
    /// Why it couldn't be heard, or understood.
    pub(crate) failure: Option<String>,
}

impl Probe {
    pub(crate) fn new(url: &str, options: &RpcOptions) -> IndexerResult<Self> {
        let mut endpoint =
            Endpoint::new(parse_url(url, "WebSocket", ["ws", "wss"])?, options.headers.clone())?;
        endpoint.hide_address();
        Ok(Self {
            endpoint,
            unconfirmed: vec![ROLLED_BACK, REAPPLIED, BLOCK],
            blocks: 0,
            notices: Vec::new(),
            failure: None,
        })
    }

    pub(crate) async fn run(&mut self, patience: Duration) {
        self.failure = self.listen(patience).await.err().map(|error| self.endpoint.quote(&error.to_string()));
    }

    async fn listen(&mut self, patience: Duration) -> Result<(), Failure> {
        let mut socket = connect(&self.endpoint, patience).await?;
        let hearing = async {
            for topic in &self.unconfirmed {
                socket.send(subscription(topic)).await?;
            }
            loop {
                match message::read(&socket.next().await.ok_or("it was closed")??.into_data()) {
                    Heard::Subscribed(topic) => self.unconfirmed.retain(|wanted| *wanted != topic),
                    Heard::Block => self.blocks += 1,
                    Heard::Notice(notice) => self.notices.push(notice),
                    Heard::Unreadable(error) => {
                        return Err(format!("it announced a rollback that can't be read: {error}").into());
                    }
                    Heard::Refused | Heard::Other => {}
                }
            }
        };
        timeout(LISTENING, hearing).await.unwrap_or(Ok(()))
    }
}
