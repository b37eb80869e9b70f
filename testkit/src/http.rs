//! The HTTP side: batches, and the faults that a proxy causes.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::post;
use futures_util::{StreamExt, stream};
use serde_json::Value;

use crate::node::{Shared, State};
use crate::{Fault, Refusal, rpc, websocket};

pub(crate) fn router(shared: Arc<Shared>) -> Router {
    Router::new().fallback(post(respond).get(websocket::accept)).with_state(shared)
}

/// Counts a request for as long as it is being answered.
struct InFlight<'a>(&'a Shared);

impl<'a> InFlight<'a> {
    fn new(shared: &'a Shared) -> Self {
        shared.in_flight.send_modify(|(now, peak)| (*now, *peak) = (*now + 1, (*peak).max(*now + 1)));
        Self(shared)
    }
}

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        self.0.in_flight.send_modify(|(now, _)| *now -= 1);
    }
}

async fn respond(extract::State(shared): extract::State<Arc<Shared>>, request: Bytes) -> Response {
    let _in_flight = InFlight::new(&shared);
    let request: Value = serde_json::from_slice(&request).unwrap_or_default();
    let (mut body, fault, behaviour) = {
        let mut state = shared.state();
        let (body, fault) = answer(&mut state, &request);
        (body, fault, state.behaviour.clone())
    };
    if let Some((from, to)) = &behaviour.rewrite {
        body = body.replace(from, to);
    }
    let scan_time =
        if request["method"] == "get_program_accounts" { behaviour.scan_time } else { Duration::ZERO };
    if !(behaviour.latency + scan_time).is_zero() {
        tokio::time::sleep(behaviour.latency + scan_time).await;
    }
    let half = || Bytes::copy_from_slice(&body.as_bytes()[..body.len() / 2]);
    let json = [(header::CONTENT_TYPE, "application/json")];
    let page = Html("<html>\r\n<body><h1>Something went wrong</h1></body>\r\n</html>");
    match fault {
        Some(Fault::Http(status)) => (StatusCode::from_u16(status).unwrap_or_default(), page).into_response(),
        Some(Fault::RateLimited(seconds)) => {
            (StatusCode::TOO_MANY_REQUESTS, [(header::RETRY_AFTER, seconds.to_string())], page)
                .into_response()
        }
        Some(Fault::CutBody) => {
            let cut = async {
                tokio::task::yield_now().await;
                Err(io::Error::other("cut"))
            };
            (json, Body::from_stream(stream::iter([Ok(half())]).chain(stream::once(cut)))).into_response()
        }
        Some(Fault::HalfJson) => (json, half()).into_response(),
        Some(Fault::Silence) => {
            shared.stopped.cancelled().await;
            StatusCode::SERVICE_UNAVAILABLE.into_response()
        }
        _ => (json, body).into_response(),
    }
}

/// The body, and the fault that this request meets.
fn answer(state: &mut State, request: &Value) -> (String, Option<Fault>) {
    let Value::Array(calls) = request else {
        let fault = next_fault(state, rpc::wants_full_block(request));
        return (rpc::reply(state, request, fault.as_ref()), fault);
    };
    let too_large = |id: &Value| rpc::failure(id, -32010, "The batch request was too large");
    let calls = match state.behaviour.batch_limit.clone().filter(|(limit, _)| calls.len() > *limit) {
        None => calls.as_slice(),
        Some((limit, Refusal::Truncation)) => &calls[..limit],
        Some((_, Refusal::ErrorObject)) => return (too_large(&Value::Null), None),
        Some((_, Refusal::ErrorForEach)) => {
            return (list(calls.iter().map(|call| too_large(&call["id"]))), None);
        }
        Some((_, Refusal::Fault(fault))) => return (too_large(&Value::Null), Some(fault)),
    };
    let fault = next_fault(state, calls.iter().any(rpc::wants_full_block));
    let mut first_fault = fault.as_ref();
    let replies: Vec<String> = calls.iter().map(|call| rpc::reply(state, call, first_fault.take())).collect();
    let body = match fault {
        Some(Fault::Shuffled) => list(replies.into_iter().rev()),
        Some(Fault::PartlyMissing) => list(replies.into_iter().skip(1).step_by(2)),
        _ => list(replies.into_iter()),
    };
    (body, fault)
}

fn list(replies: impl Iterator<Item = String>) -> String {
    format!("[{}]", replies.collect::<Vec<_>>().join(","))
}

fn next_fault(state: &mut State, has_blocks: bool) -> Option<Fault> {
    let index = state.faults.iter().position(|(fault, _)| has_blocks || !fault.needs_blocks())?;
    let (fault, times) = &mut state.faults[index];
    *times -= 1;
    if *times > 0 { Some(fault.clone()) } else { state.faults.remove(index).map(|(fault, _)| fault) }
}
