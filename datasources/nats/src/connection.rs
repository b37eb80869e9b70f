//! JetStream's calls, each repeated until it is answered or refused.
//!
//! Messages are read by sequence number, from the stream's leader. There is no consumer on the
//! server, so there is no state to lose when a leader changes, and none to clean up.

use std::error::Error as _;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use archivolt_core::datasource::Feed;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use async_nats::jetstream::context::{PublishError, PublishErrorKind};
use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{LastRawMessageErrorKind, Stream};
use async_nats::jetstream::{self, Context, ErrorCode};
use async_nats::{Client, Subscriber};
use serde::Deserialize;
use serde::de::IgnoredAny;
use tokio::sync::watch;
use tokio::time::timeout;

use crate::NatsStream;
use crate::settings::{Retention, Settings};

const REQUEST_TIMEOUT: Duration = Duration::from_secs(4);
const RETRY_DELAY: Duration = Duration::from_millis(500);
/// How long JetStream is waited for at the start.
const WAIT_FOR_START: Duration = Duration::from_secs(15);
/// A part is kept below the server's limit even in base64, which is how it is read back.
const PART_SHARE: (usize, usize) = (2, 3);
const MAX_PART: usize = 1 << 20;

/// A stream's settings and state.
#[derive(Deserialize)]
pub(crate) struct Info {
    pub(crate) config: Settings,
    state: State,
    cluster: Option<Cluster>,
    mirror: Option<Origin>,
    #[serde(default)]
    sources: Vec<Origin>,
}

#[derive(Deserialize)]
struct State {
    first_seq: u64,
    last_seq: u64,
}

#[derive(Deserialize)]
struct Cluster {
    leader: Option<String>,
}

#[derive(Deserialize)]
struct Origin {
    lag: u64,
}

impl Info {
    /// The sequence numbers that the stream holds. The range is empty if it holds none.
    pub(crate) fn held(&self) -> RangeInclusive<u64> {
        self.state.first_seq.max(1)..=self.state.last_seq
    }

    /// Whether it has lost its first messages, or all of them.
    pub(crate) fn has_aged(&self) -> bool {
        self.state.first_seq > self.config.first_sequence()
    }

    /// How many messages it has yet to copy from the stream that it mirrors.
    pub(crate) fn lag(&self) -> u64 {
        self.mirror.iter().chain(&self.sources).map(|origin| origin.lag).sum()
    }
}

pub(crate) struct Connection {
    client: Client,
    context: Context,
    stream: Stream<()>,
    pub(crate) name: String,
    /// For messages: "stream `name` at host".
    pub(crate) place: String,
    feed: Feed,
    /// The server's last complaint about a permission that we need.
    denied: watch::Receiver<Option<String>>,
}

impl Connection {
    pub(crate) async fn open(settings: &NatsStream, feed: &Feed) -> IndexerResult<Self> {
        let (name, place) =
            (settings.name.clone(), format!("stream `{}` at {}", settings.name, settings.host));
        let (denials, denied) = watch::channel(None);
        let client = settings.connect(denials).await?;
        let mut context = jetstream::new(client.clone());
        context.set_timeout(REQUEST_TIMEOUT);
        let stream = context.get_stream_no_info(&name).await.map_err(Error::other)?;
        let connection = Self { client, context, stream, name, place, feed: feed.clone(), denied };
        let started = Instant::now();
        while let Err(error) = connection.try_info().await {
            connection.check_permissions()?;
            if started.elapsed() > WAIT_FOR_START {
                return Err(connection.error(format!(
                    "JetStream doesn't answer ({}). Is it enabled, for this account too?",
                    printable(&error)
                )));
            }
            tokio::time::sleep(RETRY_DELAY).await;
        }
        Ok(connection)
    }

    pub(crate) fn error(&self, what: impl Display) -> Error {
        Error::Custom(format!("{}: {what}", self.place))
    }

    /// A request that the user may not make is never answered. The server complains apart from it.
    fn check_permissions(&self) -> IndexerResult<()> {
        match &*self.denied.borrow() {
            Some(denial) => {
                Err(self
                    .error(format!("the NATS user lacks a permission: {denial}. Grant it, and run again")))
            }
            None => Ok(()),
        }
    }

    async fn pause(&self, action: &str, error: impl Display) -> IndexerResult<()> {
        self.check_permissions()?;
        tracing::warn!("{}: can't {action}: {}. Trying again", self.place, printable(&error.to_string()));
        self.feed.report_retries(1).await?;
        tokio::time::sleep(RETRY_DELAY).await;
        Ok(())
    }

    /// The stream's settings and state, or `None` if it doesn't exist.
    pub(crate) async fn info(&self) -> IndexerResult<Option<Info>> {
        loop {
            match self.try_info().await {
                Ok(info) => return Ok(info),
                Err(error) => self.pause("get its state", error).await?,
            }
        }
    }

    async fn try_info(&self) -> Result<Option<Info>, String> {
        let subject = format!("STREAM.INFO.{}", self.name);
        match answer(self.context.request::<_, _, Response<Info>>(subject, &())).await? {
            // Without a leader, any replica answers, and its state may be behind.
            Response::Ok(Info { cluster: Some(Cluster { leader: None }), .. }) => {
                Err("it has no leader".to_owned())
            }
            Response::Ok(info) => Ok(Some(info)),
            Response::Err { error } if error.error_code() == ErrorCode::STREAM_NOT_FOUND => Ok(None),
            Response::Err { error } => Err(error.to_string()),
        }
    }

    /// Creates the stream, or changes the settings that are given. One that is unfit is left as it is.
    pub(crate) async fn configure(&self, retention: &Retention) -> IndexerResult<()> {
        let started = Instant::now();
        loop {
            let existing = self.info().await?.map(|info| info.config);
            let wanted =
                existing.clone().unwrap_or_else(|| Settings::of_new_stream(&self.name)).with(retention);
            if let Some(reason) = wanted.unfit_to_write(&self.name) {
                return Err(self.error(reason));
            }
            let subject = match existing {
                Some(existing) if existing == wanted => return Ok(()),
                Some(_) => format!("STREAM.UPDATE.{}", self.name),
                None => format!("STREAM.CREATE.{}", self.name),
            };
            match answer(self.context.request::<_, _, Response<IgnoredAny>>(subject, &wanted)).await {
                Ok(Response::Ok(_)) => return Ok(()),
                // A cluster that has just started refuses until it has met all its servers.
                Ok(Response::Err { .. }) if started.elapsed() < WAIT_FOR_START / 3 => {
                    tokio::time::sleep(RETRY_DELAY).await
                }
                Ok(Response::Err { error }) => {
                    return Err(self.error(format!(
                        "the server refuses its settings: {}",
                        printable(&error.to_string())
                    )));
                }
                Err(error) => self.pause("set it up", error).await?,
            }
        }
    }

    /// The message at `sequence`, or with a subject the first of that subject from there on.
    pub(crate) async fn get(
        &self,
        sequence: u64,
        subject: Option<&str>,
    ) -> IndexerResult<Option<StreamMessage>> {
        loop {
            let asking = async {
                Ok::<_, String>(match subject {
                    Some(subject) => self.stream.get_first_raw_message_by_subject(subject, sequence).await,
                    None => self.stream.get_raw_message(sequence).await,
                })
            };
            let reason = match answer(asking).await {
                Ok(Ok(message)) => return Ok(Some(message)),
                Ok(Err(error)) => match error.kind() {
                    LastRawMessageErrorKind::NoMessageFound => return Ok(None),
                    LastRawMessageErrorKind::JetStream(error)
                        if error.error_code() == ErrorCode::STREAM_NOT_FOUND =>
                    {
                        return Ok(None);
                    }
                    _ => error.to_string(),
                },
                Err(reason) => reason,
            };
            self.pause(&format!("read message {sequence}"), reason).await?;
        }
    }

    /// The most bytes to put in one message.
    pub(crate) fn part_size(&self, settings: &Settings) -> usize {
        let server =
            (self.client.server_info().max_payload / PART_SHARE.1 * PART_SHARE.0).saturating_sub(512);
        server.min(settings.max_part()).clamp(1, MAX_PART)
    }

    /// Makes `payload` message `after + 1`, unless another message has that place.
    pub(crate) async fn append(&self, subject: &str, after: u64, payload: Vec<u8>) -> IndexerResult<bool> {
        let message = PublishMessage::build().payload(payload.clone().into()).expected_last_sequence(after);
        loop {
            let publishing =
                async { self.context.send_publish(subject.to_owned(), message.clone()).await?.await };
            let error = match timeout(2 * REQUEST_TIMEOUT, publishing).await {
                Ok(Ok(_)) => return Ok(true),
                Ok(Err(error)) => error,
                Err(_) => PublishErrorKind::TimedOut.into(),
            };
            if error.kind() != PublishErrorKind::WrongLastSequence {
                self.explain_refusal(&error).await?;
                self.pause("publish", error).await?;
                continue;
            }
            // The place may be ours after all, if only the answer to an earlier attempt was lost.
            match self.get(after + 1, None).await? {
                // A new leader can refuse while it is still catching up.
                None if self.info().await?.is_some_and(|info| info.state.last_seq == after) => {
                    self.pause("publish", error).await?
                }
                taken => return Ok(taken.is_some_and(|taken| taken.payload == payload)),
            }
        }
    }

    /// Fails if a message was refused for a reason that won't pass.
    async fn explain_refusal(&self, error: &PublishError) -> IndexerResult<()> {
        let info = self.info().await?.ok_or_else(|| self.error("it was deleted"))?;
        if let Some(reason) = info.config.unfit_to_write(&self.name) {
            return Err(self.error(reason));
        }
        let words = error.source().map(ToString::to_string).unwrap_or_default();
        let setting = [
            ("maximum bytes exceeded", "it has reached its `max_bytes`, and its `discard` is `new`"),
            ("maximum messages exceeded", "it has reached its `max_msgs`, and its `discard` is `new`"),
            ("message size exceeds", "its `max_msg_size` was lowered during this run"),
        ];
        match setting.into_iter().find(|(sign, _)| words.contains(sign)) {
            Some((_, reason)) => Err(self.error(format!("{reason}. Change that, and run again"))),
            None => Ok(()),
        }
    }

    /// Tells readers at the end of the stream to look again. They also poll, so this may get lost.
    pub(crate) async fn wake_readers(&self, settings: &Settings) {
        if let Some(subject) = settings.wake_subject(&self.name) {
            let _ = timeout(REQUEST_TIMEOUT, self.client.publish(subject, Default::default())).await;
        }
    }

    pub(crate) async fn wake_calls(&self, settings: &Settings) -> Option<Subscriber> {
        answer(self.client.subscribe(settings.wake_subject(&self.name)?)).await.ok()
    }
}

/// While the client is cut off, its queue fills up, and its own time limit doesn't cover that wait.
async fn answer<T>(request: impl Future<Output = Result<T, impl Display>>) -> Result<T, String> {
    timeout(2 * REQUEST_TIMEOUT, request)
        .await
        .map_err(|_| "no answer".to_owned())?
        .map_err(|error| error.to_string())
}
