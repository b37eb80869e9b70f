//! JetStream's calls, each repeated until it is answered.
//!
//! Messages are read by sequence number, from the stream's leader. There is no consumer on the
//! server, so there is no state to lose when a leader changes, and none to clean up.

use std::fmt::Display;
use std::time::{Duration, Instant};

use archivolt_core::datasource::Feed;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use async_nats::jetstream::context::{CreateStreamErrorKind, GetStreamErrorKind, PublishErrorKind};
use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use async_nats::jetstream::stream::{Config, DiscardPolicy, Info, LastRawMessageErrorKind, Stream};
use async_nats::jetstream::{self, Context, ErrorCode};
use async_nats::{Client, Subscriber};

use crate::NatsStream;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(4);
const RETRY_DELAY: Duration = Duration::from_millis(500);
/// How long JetStream is waited for at the start.
const WAIT_FOR_START: Duration = Duration::from_secs(15);
/// A part is kept below the server's limit even in base64, which is how it is read back.
const PART_SHARE: (usize, usize) = (2, 3);
const MAX_PART: usize = 1 << 20;

/// The two subjects of a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Blocks,
    /// Rewinds, rollbacks and reapplies, so that a reader that has all its blocks can skip to them.
    Changes,
}

/// What a publisher asks of its stream. `None` leaves a setting as it is.
#[derive(Clone, Default)]
pub(crate) struct Retention {
    pub(crate) replicas: Option<usize>,
    pub(crate) max_age: Option<Duration>,
    pub(crate) max_bytes: Option<u64>,
}

pub(crate) struct Connection {
    client: Client,
    context: Context,
    stream: Stream<()>,
    name: String,
    /// For messages: "stream `name` at host".
    pub(crate) place: String,
    feed: Feed,
}

impl Connection {
    pub(crate) async fn open(settings: &NatsStream, feed: &Feed) -> IndexerResult<Self> {
        let client = settings.connect().await?;
        let mut context = jetstream::new(client.clone());
        context.set_timeout(REQUEST_TIMEOUT);
        let (name, place) =
            (settings.name.clone(), format!("stream `{}` at {}", settings.name, settings.host));
        let stream = context.get_stream_no_info(&name).await.map_err(Error::other)?;
        let connection = Self { client, context, stream, name, place, feed: feed.clone() };
        let started = Instant::now();
        while let Err(error) = connection.try_info().await {
            if started.elapsed() > WAIT_FOR_START {
                return Err(connection.error(format!("JetStream doesn't answer ({error}). Is it enabled?")));
            }
            tokio::time::sleep(RETRY_DELAY).await;
        }
        Ok(connection)
    }

    pub(crate) fn error(&self, what: impl Display) -> Error {
        Error::Custom(format!("{}: {what}", self.place))
    }

    async fn pause(&self, action: &str, error: impl Display) -> IndexerResult<()> {
        tracing::warn!("{}: can't {action}: {}. Trying again", self.place, printable(&error.to_string()));
        self.feed.report_retries(1).await?;
        tokio::time::sleep(RETRY_DELAY).await;
        Ok(())
    }

    fn subject(&self, subject: Subject) -> String {
        format!("{}.{}", self.name, if subject == Subject::Blocks { "blocks" } else { "changes" })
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
        match self.context.get_stream(&self.name).await {
            // Without a leader, any replica answers, and its state may be behind.
            Ok(stream)
                if stream.cached_info().cluster.as_ref().is_some_and(|cluster| cluster.leader.is_none()) =>
            {
                Err("it has no leader".to_owned())
            }
            Ok(stream) => Ok(Some(stream.cached_info().clone())),
            Err(error) => match error.kind() {
                GetStreamErrorKind::JetStream(error) if error.error_code() == ErrorCode::STREAM_NOT_FOUND => {
                    Ok(None)
                }
                _ => Err(error.to_string()),
            },
        }
    }

    /// Creates the stream, or changes the settings that are given.
    pub(crate) async fn configure(&self, retention: &Retention) -> IndexerResult<()> {
        let started = Instant::now();
        loop {
            let existing = self.info().await?.map(|info| info.config);
            let mut config = existing.clone().unwrap_or_else(|| Config {
                name: self.name.clone(),
                subjects: [Subject::Blocks, Subject::Changes].map(|subject| self.subject(subject)).to_vec(),
                discard: DiscardPolicy::Old,
                ..Config::default()
            });
            config.num_replicas = retention.replicas.unwrap_or(config.num_replicas);
            config.max_bytes =
                retention.max_bytes.map_or(config.max_bytes, |bytes| bytes.try_into().unwrap_or(i64::MAX));
            if let Some(age) = retention.max_age {
                (config.max_age, config.duplicate_window) = (age, config.duplicate_window.min(age));
            }
            let outcome = match existing {
                Some(existing) if existing == config => return Ok(()),
                Some(_) => self.context.update_stream(config).await.map(drop),
                None => self.context.create_stream(config).await.map(drop),
            };
            let Err(error) = outcome else { return Ok(()) };
            // A cluster that has just started refuses until it has met all its servers.
            let is_refusal = matches!(error.kind(), CreateStreamErrorKind::JetStream(_));
            if is_refusal && started.elapsed() > WAIT_FOR_START / 3 {
                return Err(self.error(format!("the server refuses its settings: {error}")));
            }
            tokio::time::sleep(RETRY_DELAY).await;
        }
    }

    /// The message at `sequence`, or with a subject the first of that subject from there on.
    pub(crate) async fn get(
        &self,
        sequence: u64,
        subject: Option<Subject>,
    ) -> IndexerResult<Option<StreamMessage>> {
        loop {
            let found = match subject {
                Some(subject) => {
                    self.stream.get_first_raw_message_by_subject(self.subject(subject), sequence).await
                }
                None => self.stream.get_raw_message(sequence).await,
            };
            match found.map_err(|error| (error.kind(), error)) {
                Ok(message) => return Ok(Some(message)),
                Err((LastRawMessageErrorKind::NoMessageFound, _)) => return Ok(None),
                Err((LastRawMessageErrorKind::JetStream(error), _))
                    if error.error_code() == ErrorCode::STREAM_NOT_FOUND =>
                {
                    return Ok(None);
                }
                Err((_, error)) => self.pause(&format!("read message {sequence}"), error).await?,
            }
        }
    }

    /// The most bytes to put in one message.
    pub(crate) fn part_size(&self) -> usize {
        (self.client.server_info().max_payload / PART_SHARE.1 * PART_SHARE.0)
            .saturating_sub(512)
            .clamp(1, MAX_PART)
    }

    /// Makes `payload` message `after + 1`, unless another message has that place.
    pub(crate) async fn append(&self, subject: Subject, after: u64, payload: Vec<u8>) -> IndexerResult<bool> {
        let message = PublishMessage::build().payload(payload.clone().into()).expected_last_sequence(after);
        loop {
            let Err(error) =
                async { self.context.send_publish(self.subject(subject), message.clone()).await?.await }
                    .await
            else {
                return Ok(true);
            };
            if error.kind() != PublishErrorKind::WrongLastSequence {
                if self.info().await?.is_none() {
                    return Err(self.error("it was deleted"));
                }
                self.pause("publish", error).await?;
                continue;
            }
            // The place may be ours after all, if only the answer to an earlier attempt was lost.
            match self.get(after + 1, None).await? {
                // A new leader can refuse while it is still catching up.
                None if self.info().await?.is_some_and(|info| info.state.last_sequence == after) => {
                    self.pause("publish", error).await?
                }
                taken => return Ok(taken.is_some_and(|taken| taken.payload == payload)),
            }
        }
    }

    /// Tells readers at the end of the stream to look again. They also poll, so this may get lost.
    pub(crate) async fn wake_readers(&self) {
        let _ = self.client.publish(format!("{}.wake", self.name), Default::default()).await;
    }

    pub(crate) async fn wake_calls(&self) -> IndexerResult<Subscriber> {
        self.client.subscribe(format!("{}.wake", self.name)).await.map_err(|error| self.error(error))
    }
}
