//! Opens the connection of a WebSocket: to the proxy if there is one, through TLS, and up to the upgrade.
//!
//! The request is written here, and not by the WebSocket library, since that logs it with its secrets.

use std::io;
use std::sync::Arc;

use reqwest::header::{HOST, HeaderMap, HeaderValue, PROXY_AUTHORIZATION};
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use url::Position;

use crate::Endpoint;
use crate::endpoint::is_secure;

const MAX_HEAD: usize = 64 << 10;

/// A connection, with any layers of TLS.
pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

impl Endpoint {
    /// Asks for a WebSocket with this key, and checks that the server answers with `accept`.
    pub async fn upgrade(&self, key: &str, accept: &str) -> io::Result<Box<dyn Stream>> {
        let (host, port) =
            (self.url.host_str().unwrap_or_default(), self.url.port_or_known_default().unwrap_or(80));
        let mut stream = match &self.proxy {
            Some(_) => self.tunnel(&format!("{host}:{port}")).await?,
            None => dial(host, port).await?,
        };
        if is_secure(&self.url) {
            stream = self.secure(stream, host).await?;
        }
        let mut headers = self.headers.clone();
        headers.entry(HOST).or_insert(value(&self.url[Position::BeforeHost..Position::AfterPort])?);
        let asking = [("connection", "Upgrade"), ("upgrade", "websocket"), ("sec-websocket-version", "13")];
        for (name, text) in asking.into_iter().chain([("sec-websocket-key", key)]) {
            headers.insert(name, value(text)?);
        }
        let line = format!("GET {}", &self.url[Position::BeforePath..Position::AfterQuery]);
        match exchange(&mut stream, &line, &headers).await? {
            (101, accepted) if accepted == accept.as_bytes() => Ok(stream),
            (101, _) => Err(io::Error::other("its answer is not that of a WebSocket")),
            (status, _) => Err(io::Error::other(format!("it answered HTTP {status}"))),
        }
    }

    async fn tunnel(&self, target: &str) -> io::Result<Box<dyn Stream>> {
        let proxy = self.proxy.as_ref().ok_or(io::ErrorKind::NotFound)?;
        let (host, port) = (proxy.uri().host().unwrap_or_default(), proxy.uri().port_u16());
        let mut stream = match proxy.uri().scheme_str() {
            Some("https") => self.secure(dial(host, port.unwrap_or(443)).await?, host).await?,
            Some("http") | None => dial(host, port.unwrap_or(80)).await?,
            Some(_) => return Err(io::Error::other("only http:// and https:// proxies can be used")),
        };
        let mut headers = HeaderMap::from_iter([(HOST, value(target)?)]);
        headers.extend(proxy.basic_auth().map(|login| (PROXY_AUTHORIZATION, login.clone())));
        match exchange(&mut stream, &format!("CONNECT {target}"), &headers).await?.0 {
            200..300 => Ok(stream),
            status => Err(io::Error::other(format!("the proxy answered HTTP {status}"))),
        }
    }

    async fn secure(&self, stream: Box<dyn Stream>, host: &str) -> io::Result<Box<dyn Stream>> {
        let name = ServerName::try_from(bare(host).to_owned()).map_err(io::Error::other)?;
        Ok(Box::new(TlsConnector::from(Arc::new(self.tls.clone())).connect(name, stream).await?))
    }
}

async fn dial(host: &str, port: u16) -> io::Result<Box<dyn Stream>> {
    let stream = TcpStream::connect((bare(host), port)).await?;
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}

/// An IPv6 address without its brackets.
fn bare(host: &str) -> &str {
    host.trim_matches(['[', ']'])
}

fn value(text: &str) -> io::Result<HeaderValue> {
    HeaderValue::try_from(text).map_err(io::Error::other)
}

/// Sends a request without a body. Returns the reply's status and its `Sec-WebSocket-Accept`.
async fn exchange(
    stream: &mut Box<dyn Stream>,
    line: &str,
    headers: &HeaderMap,
) -> io::Result<(u16, Vec<u8>)> {
    let mut request = format!("{line} HTTP/1.1\r\n").into_bytes();
    for (name, value) in headers {
        request.extend([name.as_str().as_bytes(), b": ", value.as_bytes(), b"\r\n"].concat());
    }
    request.extend(b"\r\n");
    stream.write_all(&request).await?;
    stream.flush().await?;

    // A byte at a time, since what follows the head belongs to the next layer.
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") && head.len() < MAX_HEAD {
        head.push(stream.read_u8().await?);
    }
    let mut room = [httparse::EMPTY_HEADER; 128];
    let mut reply = httparse::Response::new(&mut room);
    reply.parse(&head).map_err(|_| io::Error::other("its answer is not HTTP"))?;
    let accept = reply.headers.iter().find(|header| header.name.eq_ignore_ascii_case("sec-websocket-accept"));
    Ok((reply.code.unwrap_or_default(), accept.map(|header| header.value.to_vec()).unwrap_or_default()))
}
