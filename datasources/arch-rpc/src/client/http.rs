//! One attempt at one HTTP request.

use std::time::{Duration, SystemTime};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{Response, redirect};
use url::{Host, Url};

use super::{ArchRpcClient, Fault, tls_config};
use crate::wire::{self, Parsed, Reader};

/// The longest `Retry-After` that is obeyed.
const MAX_PAUSE: Duration = Duration::from_secs(600);

pub(super) fn client(url: &Url, timeout: Duration) -> IndexerResult<reqwest::Client> {
    // A redirect would turn the POST into a GET, or carry the key in the URL elsewhere.
    let builder = reqwest::Client::builder()
        .tls_backend_preconfigured(tls_config(url)?)
        .redirect(redirect::Policy::none())
        .user_agent(concat!("archivolt/", env!("CARGO_PKG_VERSION")))
        .connect_timeout(timeout)
        .read_timeout(timeout);
    let is_local = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    };
    if is_local { builder.no_proxy() } else { builder }.build().map_err(Error::other)
}

impl ArchRpcClient {
    /// Posts a request that holds `calls` calls. A body above `limit`, or the client's own, is not read.
    pub(super) async fn post(&self, request: String, calls: u32, limit: usize) -> Result<Vec<u8>, Fault> {
        let _permit = self.0.in_flight.acquire().await;
        self.0.pacer.admit(calls).await;
        let request =
            self.0.http.post(self.0.url.clone()).header(CONTENT_TYPE, "application/json").body(request);
        let response = request.send().await.map_err(|error| self.connection_fault(error))?;
        if response.status().is_success() {
            return self.read_body(response, limit.min(self.0.options.max_reply_bytes)).await;
        }
        if let Some(pause) = retry_after(&response) {
            self.0.pacer.pause(pause.min(MAX_PAUSE));
        }
        let status = response.status().as_u16();
        let body = self.read_body(response, 64 << 10).await.unwrap_or_default();
        let rpc_error =
            wire::replies(&body, |reader| reader.skip()).ok().and_then(|mut all| all.pop()?.outcome.err());
        Err(match rpc_error {
            Some(error) if matches!(status, 400 | 404 | 500) && error.0 != 0 => self.rpc_fault(error),
            _ => Fault::Http { status, body: self.quote(&without_markup(&String::from_utf8_lossy(&body))) },
        })
    }

    async fn read_body(&self, mut response: Response, limit: usize) -> Result<Vec<u8>, Fault> {
        let announced = response.content_length().map_or(0, |length| length.try_into().unwrap_or(usize::MAX));
        if announced > limit {
            return Err(Fault::TooHeavy { bytes: announced, limit });
        }
        let mut body = Vec::with_capacity(announced);
        while let Some(chunk) = response.chunk().await.map_err(|error| self.connection_fault(error))? {
            if body.len() + chunk.len() > limit {
                return Err(Fault::TooHeavy { bytes: body.len() + chunk.len(), limit });
            }
            body.extend_from_slice(&chunk);
        }
        Ok(body)
    }

    /// Makes one call, once.
    pub(super) async fn call<T>(
        &self,
        method: &str,
        params: Option<&str>,
        read: impl Fn(&mut Reader) -> Parsed<T>,
    ) -> Result<T, Fault> {
        let body = self.post(request(0, method, params), 1, usize::MAX).await?;
        let reply = wire::replies(&body, read)?.pop().ok_or(Fault::Unanswered)?;
        reply.outcome.map_err(|error| self.rpc_fault(error))?.ok_or(Fault::Null)
    }

    pub(super) fn rpc_fault(&self, (code, message): (i64, String)) -> Fault {
        Fault::Rpc { code, message: self.quote(&message) }
    }

    fn connection_fault(&self, error: reqwest::Error) -> Fault {
        if error.is_timeout() {
            return Fault::Timeout(self.0.options.timeout);
        }
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        Fault::Connection(causes.last().map(|cause| self.quote(&cause.to_string())).unwrap_or_default())
    }

    /// The node's words, less any part of our URL that an error page repeats.
    fn quote(&self, text: &str) -> String {
        let url = &self.0.url;
        let in_path = url.path().split('/').filter(|segment| segment.len() >= 8);
        let pairs = url.query().unwrap_or_default().split('&');
        let decoded: Vec<_> = url.query_pairs().map(|(_, value)| value).collect();
        let in_query = pairs.map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value));
        let in_query = in_query.chain(decoded.iter().map(AsRef::as_ref));
        let secrets = in_path.chain(in_query).chain([url.username()]).chain(url.password());
        let hide = |text: String, secret: &str| text.replace(secret, "***");
        printable(&secrets.filter(|secret| secret.len() >= 4).fold(text.to_owned(), hide))
    }
}

pub(super) fn request(id: u64, method: &str, params: Option<&str>) -> String {
    let params = params.map(|params| format!(r#","params":{params}"#)).unwrap_or_default();
    format!(r#"{{"jsonrpc":"2.0","id":{id},"method":"{method}"{params}}}"#)
}

/// The header holds a number of seconds, or a date.
fn retry_after(response: &Response) -> Option<Duration> {
    let value = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
    value.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).or_else(until_date)
}

fn without_markup(page: &str) -> String {
    let text = page.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
    text.flat_map(str::split_whitespace).take(30).collect::<Vec<_>>().join(" ")
}
