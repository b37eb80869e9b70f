//! Carries the calls of `jsonrpc` over HTTP or HTTPS, and logs in.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::decode_file;
use archivolt_http::{BodyError, Endpoint, parse_url, read_body, without_markup};
use jsonrpc::Client;
use reqwest::RequestBuilder;
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::runtime::Handle;
use tokio::time::timeout;

use crate::fault::Fault;

/// How long a request may go without receiving anything.
const TIMEOUT: Duration = Duration::from_secs(15);
const MAX_REPLY: usize = 256 << 20;

/// Where the node is, and how to log in.
pub(crate) struct Connection {
    pub(crate) endpoint: Endpoint,
    pub(crate) cookie: Option<PathBuf>,
    http: Mutex<reqwest::Client>,
}

/// Its calls block, while `runtime` does their I/O.
struct Transport {
    connection: Arc<Connection>,
    runtime: Handle,
}

impl Connection {
    pub(crate) fn new(url: &str, cookie: Option<PathBuf>) -> IndexerResult<Arc<Self>> {
        let url = parse_url(url, "Bitcoin node's", ["http", "https"])?;
        if [Some(url.path()), url.query(), url.fragment()]
            .into_iter()
            .flatten()
            .any(|part| part.contains('@'))
        {
            let advice = "the Bitcoin node's URL is malformed: write `/`, `?` and `#` in the password as %2F, %3F and %23";
            return Err(Error::Config(advice.to_owned()));
        }
        let endpoint = Endpoint::new(url, HeaderMap::new())?;
        Ok(Arc::new(Self { http: endpoint.client(TIMEOUT)?.into(), endpoint, cookie }))
    }

    fn http(&self) -> MutexGuard<'_, reqwest::Client> {
        self.http.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Closes the idle connections. A node that is shutting down waits for that.
    pub(crate) fn hang_up(&self) -> IndexerResult<()> {
        *self.http() = self.endpoint.client(TIMEOUT)?;
        Ok(())
    }

    /// A client for use off the async threads.
    pub(crate) fn client(self: &Arc<Self>) -> Client {
        Client::with_transport(Transport { connection: Arc::clone(self), runtime: Handle::current() })
    }

    /// Blocks. It reads the cookie each time, since the node writes a new one at each start.
    fn request(&self, body: Vec<u8>) -> Result<RequestBuilder, Fault> {
        let request =
            self.http().post(self.endpoint.url.clone()).header(CONTENT_TYPE, "application/json").body(body);
        let Some(path) = &self.cookie else { return Ok(request) };
        let (user, password) =
            read_cookie(path).map_err(|reason| Fault::Cookie(format!("{}: {reason}", path.display())))?;
        Ok(request.basic_auth(user, Some(password)))
    }

    /// The reply's status and body.
    async fn exchange(&self, request: RequestBuilder) -> Result<(u16, Vec<u8>), Fault> {
        let quiet = || Fault::Unreachable(format!("nothing came for {TIMEOUT:?}"));
        let broken = |error| Fault::Unreachable(self.endpoint.explain(error));
        let response = timeout(TIMEOUT, request.send()).await.map_err(|_| quiet())?.map_err(broken)?;
        let status = response.status().as_u16();
        match read_body(response, MAX_REPLY, TIMEOUT).await {
            Ok(body) => Ok((status, body)),
            Err(BodyError::Broken(error)) => Err(broken(error)),
            Err(BodyError::Quiet) => Err(quiet()),
            Err(BodyError::TooLarge(_)) => Err(Fault::Setup("its reply is larger than 256 MiB".to_owned())),
        }
    }
}

impl Transport {
    fn post<T: DeserializeOwned>(&self, calls: &impl Serialize) -> Result<T, Fault> {
        let body = serde_json::to_vec(calls).map_err(|error| Fault::Unexpected(error.to_string()))?;
        let (request, connection) = (self.connection.request(body)?, Arc::clone(&self.connection));
        // A task and a channel, so that this thread is let go when the runtime shuts down.
        let (sender, receiver) = mpsc::channel();
        self.runtime.spawn(async move { sender.send(connection.exchange(request).await) });
        let (status, body) =
            receiver.recv().map_err(|_| Fault::Unreachable("we are stopping".to_owned()))??;

        // Older nodes send an error of JSON-RPC with an error status.
        let reply = serde_json::from_slice(&body).ok().filter(|_| matches!(status, 200 | 400 | 404 | 500));
        reply
            .ok_or_else(|| Fault::from_status(status, self.connection.endpoint.quote(&without_markup(&body))))
    }

    /// A server may repeat the key of the URL in an error.
    fn without_secrets(&self, mut response: jsonrpc::Response) -> jsonrpc::Response {
        if let Some(error) = &mut response.error {
            error.message = self.connection.endpoint.quote(&error.message);
        }
        response
    }
}

impl jsonrpc::Transport for Transport {
    fn send_request(&self, request: jsonrpc::Request) -> Result<jsonrpc::Response, jsonrpc::Error> {
        let response = self.post(&request).map_err(|fault| jsonrpc::Error::Transport(fault.into()))?;
        Ok(self.without_secrets(response))
    }

    fn send_batch(&self, requests: &[jsonrpc::Request]) -> Result<Vec<jsonrpc::Response>, jsonrpc::Error> {
        let responses: Vec<_> =
            self.post(&requests).map_err(|fault| jsonrpc::Error::Transport(fault.into()))?;
        Ok(responses.into_iter().map(|response| self.without_secrets(response)).collect())
    }

    fn fmt_target(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.connection.endpoint.host)
    }
}

fn read_cookie(path: &Path) -> Result<(String, String), Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(4_096).read_to_end(&mut bytes)?;
    let text = decode_file(&bytes)?;
    let (user, password) = text.trim().split_once(':').ok_or("it doesn't hold `user:password`")?;
    Ok((user.to_owned(), password.to_owned()))
}
