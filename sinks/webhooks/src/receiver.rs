//! One signed request, as the Standard Webhooks specification has it.

use std::time::{Duration, UNIX_EPOCH};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_http::{Endpoint, parse_url, read_body, retry_after};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use reqwest::Client;
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use ring::hmac;
use tokio::time::timeout;

use crate::message::VERSION;

const ANSWER_WITHIN: Duration = Duration::from_secs(15);
/// A reply's body is read only so that its connection can be used again.
const BODY_LIMITS: (usize, Duration) = (64 << 10, Duration::from_secs(1));
const MIN_KEY_BYTES: usize = 16;

/// Where messages go, and the key that signs them. Only its host is ever shown.
#[derive(Clone)]
pub struct Receiver {
    endpoint: Endpoint,
    client: Client,
    key: hmac::Key,
}

/// Why a message was not taken. It has nothing of the reply's body, which may repeat the URL.
pub(crate) struct Refusal {
    pub(crate) reason: String,
    pub(crate) retry_after: Option<Duration>,
}

impl Receiver {
    /// `secret` is `whsec_` and at least 16 bytes in base64. No error repeats either.
    pub fn new(url: &str, secret: &str) -> IndexerResult<Self> {
        let endpoint = Endpoint::new(parse_url(url, "receiver's", ["http", "https"])?, HeaderMap::new())?;
        Ok(Self { client: endpoint.client(ANSWER_WITHIN)?, endpoint, key: key_of(secret)? })
    }

    /// Fails if `new` would, for this secret.
    pub fn check_secret(secret: &str) -> IndexerResult<()> {
        key_of(secret).map(drop)
    }

    /// Its host and port.
    pub fn host(&self) -> &str {
        &self.endpoint.host
    }

    pub(crate) async fn post(&self, id: &str, body: &str) -> Result<(), Refusal> {
        let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let signature = hmac::sign(&self.key, format!("{id}.{now}.{body}").as_bytes());
        let request = self
            .client
            .post(self.endpoint.url.clone())
            .header(CONTENT_TYPE, "application/json")
            .header(VERSION.0, VERSION.1);
        let request = request.header("webhook-id", id).header("webhook-timestamp", now);
        let request = request
            .header("webhook-signature", format!("v1,{}", STANDARD.encode(signature)))
            .body(body.to_owned());
        let failed = |reason| Refusal { reason, retry_after: None };
        let reply = match timeout(ANSWER_WITHIN, request.send()).await {
            Ok(reply) => reply.map_err(|error| failed(self.endpoint.explain(error)))?,
            Err(_) => return Err(failed(format!("it didn't answer within {} s", ANSWER_WITHIN.as_secs()))),
        };
        let (status, retry_after) = (reply.status(), retry_after(&reply));
        let _ = timeout(BODY_LIMITS.1, read_body(reply, BODY_LIMITS.0, BODY_LIMITS.1)).await;
        let advice = if status.is_redirection() { ", and redirects are not followed" } else { "" };
        if status.is_success() {
            Ok(())
        } else {
            Err(Refusal { reason: format!("it answered {status}{advice}"), retry_after })
        }
    }
}

fn key_of(secret: &str) -> IndexerResult<hmac::Key> {
    let reason = match secret
        .trim()
        .strip_prefix("whsec_")
        .map(|key| STANDARD_NO_PAD.decode(key.trim_end_matches('=')))
    {
        Some(Ok(key)) if key.len() >= MIN_KEY_BYTES => return Ok(hmac::Key::new(hmac::HMAC_SHA256, &key)),
        Some(Ok(_)) => format!("it has fewer than {MIN_KEY_BYTES} bytes"),
        Some(Err(_)) => "what follows whsec_ is not base64".to_owned(),
        None => "it doesn't start with whsec_".to_owned(),
    };
    Err(Error::Config(format!(
        "the secret is malformed: {reason}. Make one with: echo whsec_$(openssl rand -base64 32)"
    )))
}
