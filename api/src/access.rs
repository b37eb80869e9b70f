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
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};
use tower_http::cors::{AllowOrigin, CorsLayer};

use crate::error::ApiError;
use crate::{limits, stream};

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
        let admitting = from_fn_with_state(Arc::new(Rules { key, hosts }), admit);
        let router = router.method_not_allowed_fallback(wrong_method).layer(admitting);
        Ok(if self.origins.is_empty() { router } else { router.layer(cors(&self.origins)?) })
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

    fn refusal(&self, request: &Parts) -> Option<Response> {
        if let Some(host) = self.foreign_host(request) {
            let reason = format!("this server doesn't answer to the name `{host}`. Add it with --allow-host");
            return Some(ApiError::new(StatusCode::FORBIDDEN, reason).into_response());
        }
        let needed = self.key.filter(|_| !PROBES.contains(&request.uri.path()));
        if needed.is_some_and(|key| !presented(request).contains(&key)) {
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

fn cors(origins: &[String]) -> IndexerResult<CorsLayer> {
    let listed = origins.iter().filter(|origin| origin.trim() != "*").map(|origin| read_origin(origin));
    let listed: Vec<HeaderValue> = listed.collect::<IndexerResult<_>>()?;
    Ok(CorsLayer::new()
        .allow_origin(if listed.len() < origins.len() {
            AllowOrigin::any()
        } else {
            AllowOrigin::list(listed)
        })
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([
            API_KEY,
            header::AUTHORIZATION,
            header::CONTENT_TYPE,
            HeaderName::from_static("last-event-id"),
        ])
        .max_age(Duration::from_secs(600)))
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
    let (head, body) = request.into_parts();
    let is_event_source = stream::is_event_source(&head);
    let mut response = match rules.refusal(&head) {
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
fn presented(Parts { headers, uri, .. }: &Parts) -> Vec<KeyHash> {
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
