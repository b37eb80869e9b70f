//! `/api/stream`: server-sent events that resume exactly.
//!
//! 1. An event's id is a point: an entry of the writer's log of changes, and the next place in the chain,
//!    with the hash of the block before it.
//! 2. A batch is what one snapshot has after a point: first the log's newer entries, then transactions.
//!    So a client hears of a fork before it gets a transaction of the new branch.
//! 3. The hub reads the batches at the top once, and all clients share them.
//! 4. A client whose point is below the hub's batch reads batches of its own, until it is at the top.
//!    Those that are far behind have connections of their own, so they hold up nobody at the top.

mod batch;
mod client;
mod hub;
mod point;
mod refusal;

use std::sync::Arc;

use archivolt_database::Place;
use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use tokio::sync::mpsc;

use self::batch::{Batch, Filter, log_end, lowest_start};
use self::client::{Client, lane_for};
pub(crate) use self::hub::Hub;
use self::point::Point;
pub(crate) use self::refusal::{is_event_source, tell_in_stream};
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::parameters::{Height, Key, Nothing};
use crate::query;
use crate::routes::Routes;
use crate::view::View;

pub(crate) const PATH: &str = "/api/stream";
const EVENT_STREAM: &str = "text/event-stream";
const SUMMARY: &str = "Transactions, forks and rollbacks as they are indexed";
const DESCRIPTION: &str = "Server-sent events, without end. `transaction` has the form of `archivolt export`. `rewind` has \
                           the `height` above which all is void. `applied` has a transaction's new state. Send the last id \
                           in Last-Event-ID to resume. `expired` ends a stream that can't go on exactly. A request that accepts \
                           text/event-stream gets a 200 in place of 410 and 503, and is told in the stream.";

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WhichEvents {
    /// The first block. Without it, the stream starts after the newest. Last-Event-ID overrides both.
    from: Option<Height>,
    /// Only transactions that call this program, at any depth.
    program: Option<Key>,
    /// Only transactions that this address pays for, or that name it in an instruction.
    address: Option<Key>,
    /// The API key, for an `EventSource`, which can't send headers.
    #[serde(rename = "api_key")]
    _api_key: Option<String>,
}

pub(crate) fn add(routes: &mut Routes) {
    let gone = routes.document.error("The client has been away too long to resume.");
    let content = json!({EVENT_STREAM: {"schema": {}}});
    let operation = routes.document.add::<Nothing, WhichEvents>("get", PATH, SUMMARY, content);
    (operation["description"], operation["responses"]["410"]) = (DESCRIPTION.into(), gone);
    routes.add(PATH, get(open));
}

async fn open(State(app): State<Arc<App>>, uri: Uri, headers: HeaderMap) -> Outcome<Response> {
    let WhichEvents { from, program, address, .. } = query::read(&uri)?;
    let last_id = headers.get("last-event-id").filter(|id| !id.is_empty());
    let resumed = last_id.map(|id| Point::read(&String::from_utf8_lossy(id.as_bytes()))).transpose()?;
    let seat = app.hub.seat()?;

    // Clients come back all at once after a restart, so they wait their turn.
    let mut view = app.view_in_turn(Lane::AtTheTip).await?;
    let filter = Filter { program, address };
    check_program(&view, &filter)?;
    let top = view.coverage.height();
    let point = match resumed {
        Some(mut point) => {
            // An id of the first releases doesn't say where its stream began.
            if from.is_some_and(|from| point.next == Place::start_of(from.0)) && point.mark.stamp == 0 {
                point.first = point.next.height;
            }
            if matches!(lane_for(point, top), Lane::CatchingUp) {
                drop(view);
                view = app.view_in_turn(Lane::CatchingUp).await?;
            }
            Batch::read(&mut view, point, &filter).await.map(|_| point)?
        }
        None => first_point(&mut view, from.map(|from| from.0)).await?,
    };
    drop(view);

    let (output, mut events) = mpsc::channel(1);
    tokio::spawn(async move {
        Client::new(app, filter, (point, top), output).run().await;
        drop(seat);
    });
    let body = Body::from_stream(futures_util::stream::poll_fn(move |context| events.poll_recv(context)));
    // nginx would otherwise hold events back.
    let unbuffered = (HeaderName::from_static("x-accel-buffering"), "no");
    Ok(([(header::CONTENT_TYPE, EVENT_STREAM), unbuffered], body).into_response())
}

fn check_program(view: &View, filter: &Filter) -> Outcome<()> {
    filter.program.iter().try_for_each(|program| view.need_program(program))
}

async fn first_point(view: &mut View, from: Option<u64>) -> Outcome<Point> {
    let (log, lowest) = (log_end(view)?, lowest_start(view));
    let height = match (from, view.coverage.height()) {
        (Some(from), _) if from < lowest => {
            return Err(ApiError::absent(format!(
                "`from` is {from}, and the database's first block is {lowest}"
            )));
        }
        (Some(from), _) => from,
        (None, Some(top)) => top + 1,
        (None, None) => {
            view.coverage.first_to_come(&mut view.session).await?.ok_or_else(ApiError::no_blocks)?
        }
    };
    Ok(Point::start(log, height))
}
