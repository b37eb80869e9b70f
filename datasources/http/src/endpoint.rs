//! A server's URL and headers, and what of them must never be shown.

use std::time::{Duration, SystemTime};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::{host_of, printable};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use percent_encoding::percent_decode_str;
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue, RETRY_AFTER, USER_AGENT};
use reqwest::{Client, Response, redirect};
use rustls::ClientConfig;
use url::{Host, Position, Url};

use crate::tls::tls_config;

/// Headers that describe one request or connection, and that we must set ourselves.
const OWN_HEADERS: [&str; 5] =
    ["content-length", "content-type", "transfer-encoding", "connection", "upgrade"];

/// Where a server is, and what each request to it carries.
#[derive(Clone)]
pub struct Endpoint {
    /// Without its login, which is among the headers.
    pub url: Url,
    /// The host and port, which are all that may be shown.
    pub host: String,
    pub(crate) headers: HeaderMap,
    pub(crate) proxy: Option<Intercept>,
    pub(crate) tls: ClientConfig,
    secrets: Vec<String>,
}

impl Endpoint {
    /// An `Authorization` among `headers` takes the place of the URL's login.
    pub fn new(mut url: Url, mut headers: HeaderMap) -> IndexerResult<Self> {
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut secrets = secrets_in(&url);
        if !url.username().is_empty() || url.password().is_some() {
            let login = format!("{}:{}", decode(url.username()), decode(url.password().unwrap_or_default()));
            let mut value =
                HeaderValue::try_from(format!("Basic {}", STANDARD.encode(login))).map_err(Error::other)?;
            value.set_sensitive(true);
            headers.entry(AUTHORIZATION).or_insert(value);
            let _ = (url.set_username(""), url.set_password(None));
        }
        for value in headers.values() {
            let text = String::from_utf8_lossy(value.as_bytes());
            // A server may repeat a token without the scheme before it.
            secrets.extend([&text, text.rsplit(' ').next().unwrap_or_default()].map(str::to_owned));
        }
        secrets.extend(secrets.iter().map(|secret| decode(secret)).collect::<Vec<_>>());
        secrets.retain(|secret| secret.len() >= 4);
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        headers
            .entry(USER_AGENT)
            .or_insert(HeaderValue::from_static(concat!("archivolt/", env!("CARGO_PKG_VERSION"))));

        let proxy = proxy_for(&url);
        let is_proxy_secure = proxy.as_ref().is_some_and(|proxy| proxy.uri().scheme_str() == Some("https"));
        let tls = tls_config(is_secure(&url) || is_proxy_secure)?;
        Ok(Self { host: host_of(&url[..Position::AfterPort]), url, headers, proxy, tls, secrets })
    }

    /// Treats its URL and its host as secrets too, for words that will be passed on to others.
    pub fn hide_address(&mut self) {
        let name = self.url.host_str().unwrap_or(&self.host);
        self.secrets.extend([self.url.as_str(), &self.host, name].map(str::to_owned));
        self.secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    }

    /// A pooled client. It has no limit on the time that a reply may take.
    pub fn client(&self, connect_timeout: Duration) -> IndexerResult<Client> {
        // A redirect would turn the POST into a GET, or carry the key in the URL elsewhere.
        let builder = Client::builder()
            .tls_backend_preconfigured(self.tls.clone())
            .redirect(redirect::Policy::none())
            .default_headers(self.headers.clone())
            .connect_timeout(connect_timeout);
        if self.proxy.is_none() { builder.no_proxy() } else { builder }.build().map_err(Error::other)
    }

    /// The server's words, fit to print, less any secret of ours that they repeat.
    pub fn quote(&self, text: &str) -> String {
        printable(&self.without_secrets(text))
    }

    /// The same, but whole and with all of its characters.
    pub fn without_secrets(&self, text: &str) -> String {
        self.secrets.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    }

    /// The deepest cause of a failed request.
    pub fn explain(&self, error: reqwest::Error) -> String {
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        let cause = self.quote(&causes.last().map(ToString::to_string).unwrap_or_default());
        match cause.contains("UnknownIssuer") {
            true => format!("{cause}. To trust a private authority, name its certificate in SSL_CERT_FILE"),
            false => cause,
        }
    }
}

pub(crate) fn is_secure(url: &Url) -> bool {
    matches!(url.scheme(), "https" | "wss")
}

fn secrets_in(url: &Url) -> Vec<String> {
    let in_path = url.path().split('/').filter(|segment| segment.len() >= 8);
    let pairs = url.query().unwrap_or_default().split('&');
    let in_query = pairs.map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value));
    let plain = in_path.chain(in_query).chain([url.username()]).chain(url.password()).map(str::to_owned);
    plain.chain(url.query_pairs().map(|(_, value)| value.into_owned())).collect()
}

/// The proxy that the environment names for this URL. Loopback never has one.
fn proxy_for(url: &Url) -> Option<Intercept> {
    let is_local = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    };
    if is_local {
        return None;
    }
    let scheme = if is_secure(url) { "https" } else { "http" };
    let origin = format!("{scheme}://{}", &url[Position::BeforeHost..Position::AfterPort]);
    Matcher::from_system().intercept(&origin.parse().ok()?)
}

/// Reads a URL that has one of two schemes. The error never repeats it, since it may hold a secret.
pub fn parse_url(text: &str, what: &str, [plain, secure]: [&str; 2]) -> IndexerResult<Url> {
    let reason = match Url::parse(text.trim()) {
        Ok(url) if [plain, secure].contains(&url.scheme()) => return Ok(url),
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
            format!("it must start with {plain}:// or {secure}://")
        }
        Err(url::ParseError::InvalidPort) if text.contains('@') => {
            "its port is no number. Write `/`, `?` and `#` in a password as %2F, %3F and %23".to_owned()
        }
        Err(error) => error.to_string(),
    };
    Err(Error::Config(format!("the {what} URL is malformed: {reason}")))
}

/// Reads `Name: value`. The error never repeats the value.
pub fn parse_header(line: &str) -> IndexerResult<(HeaderName, HeaderValue)> {
    let malformed = |reason: &str| Error::Config(format!("a header is malformed: {reason}"));
    let (name, value) =
        line.split_once(':').ok_or_else(|| malformed("it has no colon. Write it as `Name: value`"))?;
    let name = HeaderName::try_from(name.trim()).map_err(|_| {
        malformed("its name may hold only letters, digits and `-`. Write it as `Name: value`")
    })?;
    if OWN_HEADERS.contains(&name.as_str()) || name.as_str().starts_with("sec-websocket") {
        return Err(malformed(&format!("`{name}` is set by Archivolt itself")));
    }
    let mut value = match HeaderValue::try_from(value.trim()) {
        Ok(value) if value.is_empty() => return Err(malformed("its value is empty")),
        Ok(value) => value,
        Err(_) => return Err(malformed("its value holds a line end or another control character")),
    };
    value.set_sensitive(true);
    Ok((name, value))
}

/// Why a reply's body could not be had.
pub enum BodyError {
    /// The connection broke.
    Broken(reqwest::Error),
    /// Nothing came for too long.
    Quiet,
    /// It has at least this many bytes, which is above the limit.
    TooLarge(usize),
}

/// Reads a body of at most `limit` bytes, each piece of which must come within `patience`.
pub async fn read_body(
    mut response: Response,
    limit: usize,
    patience: Duration,
) -> Result<Vec<u8>, BodyError> {
    let announced = response.content_length().map_or(0, |length| length.try_into().unwrap_or(usize::MAX));
    if announced > limit {
        return Err(BodyError::TooLarge(announced));
    }
    let mut body = Vec::with_capacity(announced);
    loop {
        let next = tokio::time::timeout(patience, response.chunk()).await.map_err(|_| BodyError::Quiet)?;
        match next.map_err(BodyError::Broken)? {
            None => return Ok(body),
            Some(chunk) if body.len() + chunk.len() > limit => {
                return Err(BodyError::TooLarge(body.len() + chunk.len()));
            }
            Some(chunk) => body.extend_from_slice(&chunk),
        }
    }
}

/// The first words of an error page.
pub fn without_markup(page: &[u8]) -> String {
    let page = String::from_utf8_lossy(page);
    let text = page.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
    text.flat_map(str::split_whitespace).take(30).collect::<Vec<_>>().join(" ")
}

/// How long a reply asks us to wait. Its header holds a number of seconds, or a date.
pub fn retry_after(response: &Response) -> Option<Duration> {
    let value = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
    value.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).or_else(until_date)
}
