//! Why a request gets no answer.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use archivolt_core::error::Error;
use archivolt_core::text::printable;
use archivolt_sql::ProjectionStatus;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{forms, limits};

/// An outage would otherwise log a line for each request.
const LOG_EVERY: Duration = Duration::from_secs(10);
const REPLACED: &str = "a table has just been replaced by its new revision. Try again";
const UNREADABLE: &str = "the database can't be read just now. The server's log has the cause";
pub(crate) const NO_TABLES: &str =
    "the database has no Archivolt tables yet, or one was dropped. Index into it first";

pub(crate) type Outcome<T> = Result<T, ApiError>;

/// Why a request got no answer.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct ApiError {
    #[serde(skip)]
    pub(crate) status: StatusCode,
    /// The cause, and what to do about it.
    pub(crate) error: String,
    /// The projection that is not whole, if that is the cause: its `name`, `state`, `height` and `target_height`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) progress: Option<Box<Value>>,
    /// Whether some tables are not filled in yet, while others can be read.
    #[serde(skip)]
    is_unfinished: bool,
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, error: impl Into<String>) -> Self {
        Self { status, error: error.into(), progress: None, is_unfinished: false }
    }

    pub(crate) fn wrong(error: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    /// The database doesn't have it, or not all of it.
    pub(crate) fn absent(error: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, error)
    }

    /// The indexer wasn't asked for it.
    pub(crate) fn off(error: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_IMPLEMENTED, error)
    }

    pub(crate) fn unavailable(error: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, error)
    }

    pub(crate) fn too_slow(more_advice: &str) -> Self {
        let seconds = limits::QUERY_TIME.as_secs();
        Self::unavailable(format!(
            "the query took more than {seconds} s. Ask for less, such as fewer heights{more_advice}"
        ))
    }

    /// Whether the same request may well be answered in another snapshot, or with a fresh catalog.
    pub(crate) fn is_of_a_change(&self) -> bool {
        [REPLACED, NO_TABLES, UNREADABLE].contains(&self.error.as_str())
    }

    /// The indexer has yet to fill it in.
    pub(crate) fn unfinished(error: impl Into<String>) -> Self {
        Self { is_unfinished: true, ..Self::unavailable(error) }
    }

    pub(crate) fn filling(error: String, own: &ProjectionStatus) -> Self {
        let progress = json!({"name": own.name, "state": own.state, "height": own.height, "target_height": own.target_height});
        Self { progress: Some(Box::new(progress)), ..Self::unfinished(error) }
    }

    /// A rebuild has ended since the request's snapshot began.
    pub(crate) fn replaced() -> Self {
        Self::unavailable(REPLACED)
    }

    pub(crate) fn is_absent(&self) -> bool {
        self.status == StatusCode::NOT_FOUND
    }

    pub(crate) fn is_replaced(&self) -> bool {
        self.error == REPLACED
    }

    pub(crate) fn no_blocks() -> Self {
        Self::unfinished("no block is indexed yet")
    }

    /// Whether the cause is what the indexer has written, and no failure.
    pub(crate) fn is_about_coverage(&self) -> bool {
        self.is_unfinished || self.status == StatusCode::NOT_IMPLEMENTED
    }
}

/// It is `None` if the database doesn't have it.
pub(crate) fn optional<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(error) if error.is_absent() => Ok(None),
        other => other.map(Some),
    }
}

/// It is `None` if its tables are off, or not whole yet.
pub(crate) fn if_indexed<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(error) if error.is_about_coverage() => Ok(None),
        other => other.map(Some),
    }
}

/// The code and the message of the database's own error, if that is the cause.
pub(crate) fn database_error(error: &Error) -> Option<(String, &str)> {
    let mut causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    let found = causes.find_map(|cause| cause.downcast_ref::<sqlx::Error>()?.as_database_error())?;
    Some((found.code()?.into_owned(), found.message()))
}

pub(crate) fn is_too_slow(error: &Error) -> bool {
    database_error(error).is_some_and(|(code, _)| code == "57014" || code == "9")
}

fn is_missing_table(error: &Error) -> bool {
    database_error(error)
        .is_some_and(|(code, message)| code == "42P01" || message.starts_with("no such table"))
}

/// The database's words go to the log, and not to the client.
impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        static LOGGED: Mutex<Option<Instant>> = Mutex::new(None);
        if is_too_slow(&error) {
            return Self::too_slow("");
        }
        if let Ok(mut logged) = LOGGED.lock()
            && logged.is_none_or(|moment| moment.elapsed() > LOG_EVERY)
        {
            *logged = Some(Instant::now());
            tracing::warn!("can't answer a request: {}", printable(&error.to_string()));
        }
        Self::unavailable(match is_missing_table(&error) {
            true => NO_TABLES,
            false => UNREADABLE,
        })
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let mut response = (self.status, forms::json(&self)).into_response();
        if self.status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response.extensions_mut().insert(self);
        response
    }
}
