//! Why a GraphQL request gets no data.

use archivolt_core::text::printable;
use async_graphql::ServerError;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::error::ApiError;
use crate::forms;

const MAX_ERRORS: usize = 20;

pub(super) enum Failure {
    /// The request is wrong, or past a limit.
    Wrong(Vec<ServerError>),
    /// It would be refused in the same way on any other route.
    Refused(ApiError),
}

pub(super) type Answered<T> = Result<T, Failure>;

impl Failure {
    pub(super) fn wrong(reason: impl AsRef<str>) -> Self {
        Self::Wrong(vec![ServerError::new(printable(reason.as_ref()), None)])
    }

    pub(super) fn past(limit: impl std::fmt::Display, what: &str) -> Self {
        Self::wrong(format!("the request is past the limit of {limit} {what}"))
    }

    /// The list for a reply's `errors`.
    pub(super) fn errors(&self) -> Value {
        match self {
            Self::Wrong(errors) => json!(errors[..errors.len().min(MAX_ERRORS)]),
            Self::Refused(ApiError { error, status, progress, .. }) => {
                json!([{"message": error, "extensions": {"status": status.as_u16(), "progress": progress}}])
            }
        }
    }
}

impl From<ApiError> for Failure {
    fn from(error: ApiError) -> Self {
        Self::Refused(error)
    }
}

/// By GraphQL's custom, a wrong query is a 200.
impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let body = forms::json(&json!({"errors": self.errors()}));
        match self {
            Self::Wrong(_) => (StatusCode::OK, body).into_response(),
            Self::Refused(error) => {
                Response::from_parts(error.into_response().into_parts().0, body.into_body())
            }
        }
    }
}
