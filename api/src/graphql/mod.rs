//! `/graphql`. Each module uses only those above it in this list.
//!
//! 1. A request's text is held to the limits, and parsed.
//! 2. `async-graphql` validates it against the schema of the catalog, and answers its introspection.
//! 3. It becomes a plan, which has one selection for each table and each link in it.
//! 4. The plan is run in one snapshot, with a statement for each selection, and its rows are written out as JSON.
//!
//! A subscription runs its plan again whenever the watcher has seen one of its tables change.

mod failure;

mod names;

mod model;

mod schema;

mod size;

mod document;

mod arguments;

mod plan;

mod answer;

mod running;

mod watcher;

mod topics;

mod socket;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::http::header;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use self::document::Document;
use self::failure::Failure;
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::{limits, pages};

const PATH: &str = "/graphql";

/// What all requests share.
#[derive(Default)]
pub(crate) struct Shared {
    schemas: schema::Latest,
    watcher: watcher::Watcher,
    topics: topics::Topics,
}

pub(crate) fn router() -> Router<Arc<App>> {
    Router::new().route(PATH, get(open).post(post))
}

pub(crate) fn is_socket(request: &Parts) -> bool {
    let upgrade = request.headers.get(header::UPGRADE);
    request.uri.path() == PATH
        && request.method == "GET"
        && upgrade.is_some_and(|own| own.as_bytes().eq_ignore_ascii_case(b"websocket"))
}

pub(crate) async fn print_schema(app: &App) -> Outcome<String> {
    Ok(schema::latest(app, Duration::ZERO).await?.graphql.sdl())
}

async fn open(State(app): State<Arc<App>>, request: Request) -> Response {
    let (request, _) = request.into_parts();
    if is_socket(&request) { socket::open(app, request).await } else { pages::console(request).await }
}

async fn post(State(app): State<Arc<App>>, body: Body) -> Result<Response, Failure> {
    let too_long =
        |_| ApiError::wrong(format!("the body is cut off, or longer than {} bytes", limits::BODY_BYTES));
    let body = to_bytes(body, limits::BODY_BYTES).await.map_err(too_long)?;
    let wrong = |error| ApiError::wrong(format!("the body is not a JSON object with a `query`: {error}"));
    let document = Document::read(serde_json::from_slice(&body).map_err(wrong)?)?;
    if document.is_subscription {
        return Err(Failure::wrong(
            "a subscription needs a WebSocket, with the protocol graphql-transport-ws",
        ));
    }
    let reply = running::Prepared::default().run(&app, &document, Lane::Slow, &|_| ()).await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], reply).into_response())
}
