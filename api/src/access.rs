//! What every request passes through: the host, the key, CORS, the limits of size and time, and the headers of safety.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use axum::Router;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;
use sha2::{Digest, Sha256};
use tower_http::cors::{AllowOrigin, CorsLayer};

use crate::error::ApiError;
use crate::{graphql, limits, stream};

pub(crate) const PROBES: [&str; 2] = ["/healthz", "/readyz"];
const API_KEY: HeaderName = HeaderName::from_static("x-api-key");
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; \
                      form-action 'self'; base-uri 'self'; frame-ancestors 'none'";

#[derive(Default)]
pub(crate) struct Access {
    pub(crate) key: Option<String>,
    pub(crate) origins: Vec<String>,
    pub(crate) hosts: Vec<String>,
}

/// The settings as requests are checked against them.
struct Rules {
    key: Option<KeyHash>,
    hosts: Vec<String>,
    /// It is `None` if any is allowed.
    origins: Option<Vec<HeaderValue>>,
}

/// The key that a WebSocket must still give in its first message, since a browser can't give it a header.
#[derive(Clone, Copy)]
pub(crate) struct OwedKey(KeyHash);

impl OwedKey {
    /// The message's payload has it as `api_key`, or under the name of a header.
    pub(crate) fn is_in(self, payload: &Value) -> bool {
        let entries = [payload, &payload["headers"]].into_iter().filter_map(Value::as_object).flatten();
        let header = |(name, value): (&String, &Value)| {
            let name = if name == "api_key" { API_KEY } else { name.parse().ok()? };
            Some((name, value.as_str()?.parse().ok()?))
        };
        presented(&entries.filter_map(header).take(64).collect(), &Uri::default()).contains(&self.0)
    }
}

/// Keys are compared by their hashes, so the time that takes tells nothing of the key.
type KeyHash = [u8; 32];

impl Access {
    pub(crate) fn guard<S: Clone + Send + Sync + 'static>(
        &self,
        router: Router<S>,
    ) -> IndexerResult<Router<S>> {
        let key = self.key.as_deref().map(hash_of_setting).transpose()?;
        let hosts = self.hosts.iter().map(|host| read_host(host)).collect::<IndexerResult<_>>()?;
        let origins = read_origins(&self.origins)?;
        let admitting = from_fn_with_state(Arc::new(Rules { key, hosts, origins: origins.clone() }), admit);
        let router = router.method_not_allowed_fallback(wrong_method).layer(admitting);
        Ok(if self.origins.is_empty() { router } else { router.layer(cors(origins)) })
    }
}

fn hash_of_setting(key: &str) -> IndexerResult<KeyHash> {
    let key = key.trim();
    if key.is_empty() || !key.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ') {
        return Err(Error::Config("the API key must be printable ASCII, and not empty".to_owned()));
    }
    Ok(Sha256::digest(key).into())
}

fn read_host(given: &str) -> IndexerResult<String> {
    name_of(given).filter(|name| !name.contains('*')).ok_or_else(|| {
        Error::Config(format!("`{}` is not a host name such as localhost or api.example", printable(given)))
    })
}

/// Without a port, and in one spelling.
fn name_of(authority: &str) -> Option<String> {
    let authority: Authority = authority.trim().parse().ok()?;
    Some(authority.host().trim_matches(['[', ']']).trim_end_matches('.').to_ascii_lowercase())
        .filter(|name| !name.is_empty() && !authority.as_str().contains('@'))
}

impl Rules {
    /// A web page can point a name of its own at us. It can't do that with an IP address.
    fn foreign_host(&self, request: &Parts) -> Option<String> {
        let in_headers =
            request.headers.get_all(header::HOST).iter().map(|host| String::from_utf8_lossy(host.as_bytes()));
        let mut named = in_headers.chain(request.uri.authority().map(|host| host.as_str().into()));
        let is_ours = |name: String| self.hosts.contains(&name) || name.parse::<IpAddr>().is_ok();
        named
            .find(|host| !self.hosts.is_empty() && !name_of(host).is_some_and(is_ours))
            .map(|host| printable(&host))
    }

    /// A browser lets any page open a WebSocket, and leaves it to us to refuse.
    fn is_from_a_foreign_page(&self, Parts { headers, .. }: &Parts) -> bool {
        let (Some(origin), Some(allowed)) = (headers.get(header::ORIGIN), &self.origins) else {
            return false;
        };
        let its_host = origin.to_str().ok().and_then(|origin| Some(origin.split_once("://")?.1.as_bytes()));
        let is_ours = its_host
            .zip(headers.get(header::HOST))
            .is_some_and(|(its, ours)| its.eq_ignore_ascii_case(ours.as_bytes()));
        !is_ours && !allowed.contains(origin)
    }

    fn refusal(&self, request: &mut Parts) -> Option<Response> {
        if let Some(host) = self.foreign_host(request) {
            let reason = format!("this server doesn't answer to the name `{host}`. Add it with --allow-host");
            return Some(ApiError::new(StatusCode::FORBIDDEN, reason).into_response());
        }
        let (is_socket, keys) = (graphql::is_socket(request), presented(&request.headers, &request.uri));
        if is_socket && self.is_from_a_foreign_page(request) {
            let reason = "pages of this origin may not call the API. Add it with --cors";
            return Some(ApiError::new(StatusCode::FORBIDDEN, reason).into_response());
        }
        let lacking = self.key.filter(|key| !PROBES.contains(&request.uri.path()) && !keys.contains(key));
        if let Some(key) = lacking.filter(|_| is_socket && keys.is_empty()) {
            request.extensions.insert(OwedKey(key));
        } else if lacking.is_some() {
            let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="Archivolt""#)];
            let advice = "the API key is missing or wrong. Send it in X-API-Key, as a bearer token, or as a password. \
                          The stream also takes it in `api_key`";
            return Some((challenge, ApiError::new(StatusCode::UNAUTHORIZED, advice)).into_response());
        }
        let is_long = request.uri.path_and_query().is_some_and(|url| url.as_str().len() > limits::URL_BYTES);
        is_long.then(|| {
            ApiError::wrong(format!("the URL is longer than {} bytes", limits::URL_BYTES)).into_response()
        })
    }
}

fn read_origins(origins: &[String]) -> IndexerResult<Option<Vec<HeaderValue>>> {
    let listed = origins.iter().filter(|origin| origin.trim() != "*").map(|origin| read_origin(origin));
    Ok(Some(listed.collect::<IndexerResult<Vec<_>>>()?).filter(|listed| listed.len() == origins.len()))
}

fn cors(origins: Option<Vec<HeaderValue>>) -> CorsLayer {
    CorsLayer::new()
        .allow_origin(origins.map_or_else(AllowOrigin::any, AllowOrigin::list))
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([
            API_KEY,
            header::AUTHORIZATION,
            header::CONTENT_TYPE,
            HeaderName::from_static("last-event-id"),
        ])
        .max_age(Duration::from_secs(600))
}

/// As a browser sends it.
fn read_origin(given: &str) -> IndexerResult<HeaderValue> {
    let origin = given.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_bare = |uri: Uri| uri.scheme().is_some() && uri.path() == "/" && uri.query().is_none();
    let value = HeaderValue::from_str(&origin).ok().filter(|_| !origin.contains(['*', '@', '#']));
    value.filter(|_| origin.parse().is_ok_and(is_bare)).ok_or_else(|| {
        Error::Config(format!("`{}` is not an origin such as https://app.example, or *", printable(given)))
    })
}

async fn wrong_method(method: Method) -> ApiError {
    ApiError::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route doesn't take {method}"))
}

async fn admit(State(rules): State<Arc<Rules>>, request: Request, next: Next) -> Response {
    let (mut head, body) = request.into_parts();
    let is_event_source = stream::is_event_source(&head);
    let mut response = match rules.refusal(&mut head) {
        Some(refusal) => refusal,
        None => {
            let late = |_| ApiError::unavailable("the request took too long. Try again").into_response();
            let answer = next.run(Request::from_parts(head, body));
            tokio::time::timeout(limits::REQUEST_TIME, answer).await.unwrap_or_else(late)
        }
    };
    if is_event_source {
        response = stream::tell_in_stream(response);
    }
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// The keys that a request has.
fn presented(headers: &HeaderMap, uri: &Uri) -> Vec<KeyHash> {
    let authorization =
        headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let authorized = authorization.and_then(|(scheme, token)| match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(token.trim().as_bytes().to_vec()),
        "basic" => Some(STANDARD.decode(token.trim()).ok()?.splitn(2, |byte| *byte == b':').nth(1)?.to_vec()),
        _ => None,
    });
    let keys = headers.get(API_KEY).map(HeaderValue::as_bytes).into_iter().chain(authorized.as_deref());
    // URLs end up in logs, so only the route that has no other way takes it there.
    let query = uri.query().filter(|_| uri.path() == stream::PATH).unwrap_or_default();
    let in_query = form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == "api_key");
    keys.chain(in_query.as_ref().map(|(_, key)| key.as_bytes()))
        .map(|key| Sha256::digest(key).into())
        .collect()
}
