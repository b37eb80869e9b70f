//! Tells a browser in the stream what others learn from the status.
//!
//! An `EventSource` gives up for good on any status but 200, and shows its page neither that nor the body.

use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::{EVENT_STREAM, PATH};
use crate::error::ApiError;

pub(crate) fn is_event_source(request: &Parts) -> bool {
    let accepted = request.headers.get(header::ACCEPT).and_then(|value| value.to_str().ok());
    request.uri.path() == PATH && accepted.is_some_and(|kinds| kinds.contains(EVENT_STREAM))
}

/// A wrong request keeps its status, since asking again would not help.
pub(crate) fn tell_in_stream(response: Response) -> Response {
    let events = match response.extensions().get::<ApiError>() {
        Some(error) if error.status == StatusCode::GONE => expired(error),
        Some(error) if error.status == StatusCode::SERVICE_UNAVAILABLE => {
            format!("retry: 1000\n: waiting, since {}\n\n", error.error)
        }
        _ => return response,
    };
    ([(header::CONTENT_TYPE, EVENT_STREAM)], events).into_response()
}

/// A browser comes back unless its page closes the stream, so it is asked to take its time.
pub(super) fn expired(error: &ApiError) -> String {
    format!("retry: 60000\nevent: expired\ndata: {}\n\n", json!(error))
}
