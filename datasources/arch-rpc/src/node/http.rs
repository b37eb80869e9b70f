//! One attempt at one HTTP request.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use archivolt_http::{BodyError, read_body, retry_after, without_markup};
use archivolt_wire::{self as wire, Parsed, Reader};
use reqwest::Response;
use reqwest::header::CONTENT_TYPE;
use tokio::time::{Instant, timeout};

use super::{Fault, Node};

/// The longest `Retry-After` that is obeyed.
const MAX_PAUSE: Duration = Duration::from_secs(600);
/// The time that a larger reply takes says more about the reply than about the node.
const SMALL_REPLY: usize = 4 << 10;

/// What a request may cost.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub(super) calls: u32,
    /// A larger body is not read.
    pub(super) bytes: usize,
    /// How long it may go without receiving anything.
    pub(super) patience: Duration,
}

impl Node {
    /// The budget of a single call.
    pub(crate) fn budget(&self) -> Budget {
        Budget { calls: 1, bytes: self.options.max_reply_bytes, patience: self.options.timeout }
    }

    pub(crate) async fn post(&self, request: String, budget: Budget) -> Result<Vec<u8>, Fault> {
        let _permit = self.in_flight.acquire().await;
        self.pacer.admit(budget.calls).await;
        self.requests.fetch_add(1, Relaxed);
        let (started, recorded) = (Instant::now(), self.recording.as_ref().map(|to| (to, request.clone())));
        let outcome = self.exchange(request, budget).await;
        if let Some((recording, request)) = recorded {
            recording.add(&self.endpoint, &request, &outcome);
        }

        let mut health = self.health_mut();
        health.is_up = !outcome.as_ref().is_err_and(Fault::is_outage);
        match &outcome {
            Ok(body) if body.len() < SMALL_REPLY => health.latency = (health.latency + started.elapsed()) / 2,
            Ok(_) | Err(Fault::TooHeavy { .. }) => {}
            Err(_) => drop(self.failures.fetch_add(1, Relaxed)),
        }
        if health.is_up {
            health.answered_at = Some(Instant::now());
        }
        outcome
    }

    async fn exchange(&self, request: String, budget: Budget) -> Result<Vec<u8>, Fault> {
        let Budget { bytes: limit, patience, .. } = budget;
        let request =
            self.http.post(self.endpoint.url.clone()).header(CONTENT_TYPE, "application/json").body(request);
        let sent = timeout(patience, request.send()).await.map_err(|_| Fault::Timeout(patience))?;
        let response = sent.map_err(|error| self.connection_fault(error))?;
        if !response.status().is_success() {
            return Err(self.http_fault(response).await);
        }
        read_body(response, limit, patience).await.map_err(|error| match error {
            BodyError::Broken(error) => self.connection_fault(error),
            BodyError::Quiet => Fault::Timeout(patience),
            BodyError::TooLarge(bytes) => Fault::TooHeavy { bytes, limit },
        })
    }

    /// Makes one call.
    pub(crate) async fn call<T>(
        &self,
        method: &str,
        params: Option<&str>,
        read: impl Fn(&mut Reader) -> Parsed<T>,
    ) -> Result<T, Fault> {
        self.result(&self.post(request(0, method, params), self.budget()).await?, read)
    }

    /// Reads the reply to one call.
    pub(super) fn result<T>(&self, body: &[u8], read: impl Fn(&mut Reader) -> Parsed<T>) -> Result<T, Fault> {
        let reply = wire::replies(body, read)?.pop().ok_or(Fault::Unanswered)?;
        reply.outcome.map_err(|error| self.rpc_fault(error))?.ok_or(Fault::Null)
    }

    pub(crate) fn rpc_fault(&self, (code, message): (i64, String)) -> Fault {
        self.failures.fetch_add(1, Relaxed);
        Fault::Rpc { code, message: self.endpoint.quote(&message) }
    }

    async fn http_fault(&self, response: Response) -> Fault {
        if let Some(pause) = retry_after(&response) {
            self.pacer.pause(pause.min(MAX_PAUSE));
        }
        let status = response.status().as_u16();
        let body = read_body(response, 64 << 10, self.options.timeout).await.unwrap_or_default();
        let replies = wire::replies(&body, |reader| reader.skip()).unwrap_or_default();
        match replies.into_iter().next_back().and_then(|reply| reply.outcome.err()) {
            Some((code, message)) if matches!(status, 400 | 404 | 500) && code != 0 => {
                Fault::Rpc { code, message: self.endpoint.quote(&message) }
            }
            _ => Fault::Http { status, body: self.endpoint.quote(&without_markup(&body)) },
        }
    }

    fn connection_fault(&self, error: reqwest::Error) -> Fault {
        match error.is_timeout() {
            true => Fault::Timeout(self.options.timeout),
            false => Fault::Connection(self.endpoint.explain(error)),
        }
    }
}

pub(crate) fn request(id: u64, method: &str, params: Option<&str>) -> String {
    let params = params.map(|params| format!(r#","params":{params}"#)).unwrap_or_default();
    format!(r#"{{"jsonrpc":"2.0","id":{id},"method":"{method}"{params}}}"#)
}
