//! The one error type of a pipeline.

use std::any::Any;
use std::ops::RangeInclusive;

use tokio::sync::mpsc::error::SendError;

use crate::datasource::DatasourceId;

/// The result of anything that a pipeline calls.
pub type IndexerResult<T> = Result<T, Error>;

/// Why a pipeline could not be built, or stopped. Its text is one line that includes every cause.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A failure described by its message alone.
    #[error("{0}")]
    Custom(String),
    /// Another library's error. See [`Error::other`].
    #[error("{0}")]
    Other(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// The settings are wrong, and trying again with them can't help.
    #[error("{0}")]
    Config(String),
    /// Another process is writing this pipeline.
    #[error("pipeline `{pipeline}` already has a writer. Stop that one, or run this one as a standby")]
    Locked {
        /// The pipeline's name.
        pipeline: String,
    },
    /// The pipeline takes no more updates. A datasource gets this from `sender.send(…).await?`.
    #[error("the pipeline has stopped")]
    Stopped,
    /// A datasource failed.
    #[error("datasource `{id}`{}: {source}", after(*.height))]
    #[non_exhaustive]
    Datasource {
        /// Which one.
        id: DatasourceId,
        /// Its last checkpoint, if it has one.
        height: Option<u64>,
        /// Its own error.
        source: Box<Error>,
    },
    /// A processor or a provider failed.
    #[error("{name} at {}: {source}", blocks(.heights))]
    #[non_exhaustive]
    Processor {
        /// The name of the processor's type, or the kind of provider.
        name: String,
        /// The heights of the updates that it was given.
        heights: RangeInclusive<u64>,
        /// Its own error.
        source: Box<Error>,
    },
    /// The checkpoint store could not commit.
    #[error("can't commit{}: {source}", .height.map(|height| format!(" block {height}")).unwrap_or_default())]
    #[non_exhaustive]
    Commit {
        /// The highest checkpoint in the commit, if it had one.
        height: Option<u64>,
        /// The store's own error.
        source: Box<Error>,
    },
}

impl Error {
    /// Wraps any error: `query.execute(…).await.map_err(Error::other)?`.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }

    /// The error at the bottom, without the context that the pipeline added.
    pub fn root(&self) -> &Self {
        match self {
            Self::Datasource { source, .. }
            | Self::Processor { source, .. }
            | Self::Commit { source, .. } => source.root(),
            _ => self,
        }
    }

    /// The error for a panic that was caught, with its message.
    pub fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        let literal = payload.downcast_ref::<&str>().copied();
        let message = literal.or(payload.downcast_ref::<String>().map(String::as_str));
        Self::Custom(format!("panicked: {}", message.unwrap_or("no message")))
    }
}

/// The same as `Display`, since this is what a `main` that returns the error prints.
impl std::fmt::Debug for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}

impl<T> From<SendError<T>> for Error {
    fn from(_: SendError<T>) -> Self {
        Self::Stopped
    }
}

fn after(height: Option<u64>) -> String {
    height.map(|height| format!(" after block {height}")).unwrap_or_default()
}

pub(crate) fn blocks(heights: &RangeInclusive<u64>) -> String {
    match (heights.start(), heights.end()) {
        (first, last) if first == last => format!("block {first}"),
        (first, last) => format!("blocks {first} to {last}"),
    }
}
