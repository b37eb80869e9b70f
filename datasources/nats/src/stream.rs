use std::path::PathBuf;
use std::sync::Once;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::{decode_file, host_of, printable};
use async_nats::{Client, ConnectOptions, Event, ServerAddr, ServerError};
use percent_encoding::percent_decode_str;
use tokio::sync::watch;

/// For the first connection, to all the servers that are given.
const CONNECT_LIMIT: Duration = Duration::from_secs(25);

/// Where a stream is, and how to log in.
#[derive(Clone)]
#[must_use]
pub struct NatsStream {
    servers: Vec<ServerAddr>,
    pub(crate) host: String,
    pub(crate) name: String,
    credentials: Option<PathBuf>,
    root_certificates: Option<PathBuf>,
    client_certificate: Option<(PathBuf, PathBuf)>,
}

impl NatsStream {
    /// The stream `archivolt` on these servers: `nats://host:4222`, or `tls://` to insist on TLS,
    /// with commas between several. A URL may hold `user:password@` or `token@`.
    pub fn new(urls: &str) -> IndexerResult<Self> {
        let parse = |url: &str| {
            let is_nats = url.starts_with("nats://") || url.starts_with("tls://");
            let has_path = url.splitn(4, '/').nth(3).is_some_and(|path| !path.is_empty());
            url.parse().ok().filter(|_| is_nats && !has_path).ok_or_else(|| {
                Error::Config(
                    "the NATS URL is malformed: expected nats://host:port or tls://host:port".to_owned(),
                )
            })
        };
        let servers: Vec<ServerAddr> =
            urls.split(',').map(str::trim).map(parse).collect::<IndexerResult<_>>()?;
        let host = urls.split(',').map(host_of).collect::<Vec<_>>().join(",");
        let name = "archivolt".to_owned();
        Ok(Self { servers, host, name, credentials: None, root_certificates: None, client_certificate: None })
    }

    /// Another name for the stream: letters, digits, `-` and `_`. One stream holds one network.
    pub fn name(self, name: &str) -> IndexerResult<Self> {
        if name.is_empty()
            || !name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter))
        {
            return Err(Error::Config(format!(
                "`{}` is no name for a stream: use letters, digits, - and _",
                printable(name)
            )));
        }
        Ok(Self { name: name.to_owned(), ..self })
    }

    /// Logs in with a `.creds` file.
    pub fn credentials(self, file: impl Into<PathBuf>) -> Self {
        Self { credentials: Some(file.into()), ..self }
    }

    /// Insists on TLS, and trusts the certificates in this PEM file.
    pub fn root_certificates(self, file: impl Into<PathBuf>) -> Self {
        Self { root_certificates: Some(file.into()), ..self }
    }

    /// Insists on TLS, and shows the server this certificate. Both files are PEM.
    pub fn client_certificate(self, certificate: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        Self { client_certificate: Some((certificate.into(), key.into())), ..self }
    }

    /// The client reconnects by itself, to any server of the cluster. `denials` gets each complaint
    /// about a permission that we can't do without.
    pub(crate) async fn connect(&self, denials: watch::Sender<Option<String>>) -> IndexerResult<Client> {
        let (host, wake_warning) = (self.host.clone(), Once::new());
        let on_event = move |event| {
            match event {
                Event::ServerError(ServerError::Other(words)) if words.contains("Permissions Violation") => {
                    let words = printable(&words);
                    if words.contains("wake")
                        && !["$JS", ".blocks", ".changes"].iter().any(|part| words.contains(part))
                    {
                        wake_warning.call_once(|| {
                            tracing::warn!("NATS at {host}: {words}. Readers poll twice a second instead")
                        });
                    } else {
                        denials.send_replace(Some(words));
                    }
                }
                Event::ServerError(error) => {
                    tracing::warn!("NATS at {host}: {}", printable(&error.to_string()))
                }
                _ => {}
            }
            std::future::ready(())
        };
        let options = ConnectOptions::new().name("archivolt").ping_interval(Duration::from_secs(5));
        let mut options = options.event_callback(on_event);
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        options = match self.servers.iter().find_map(|server| Some((server.username()?, server.password()))) {
            Some((user, Some(password))) => options.user_and_password(decode(user), decode(password)),
            Some((token, None)) => options.token(decode(token)),
            None => options,
        };
        if let Some(path) = &self.credentials {
            let text =
                tokio::fs::read(path).await.map_err(Error::other).and_then(|bytes| decode_file(&bytes));
            let parsed = text.and_then(|text| options.credentials(&text).map_err(Error::other));
            options = parsed
                .map_err(|error| Error::Custom(format!("NATS credentials {}: {error}", path.display())))?;
        }
        if let Some(path) = &self.root_certificates {
            options = options.add_root_certificates(path.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.client_certificate {
            options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        let connecting = tokio::time::timeout(CONNECT_LIMIT, options.connect(self.servers.as_slice()));
        let connected = connecting
            .await
            .map_or(Err("no answer".to_owned()), |done| done.map_err(|error| error.to_string()));
        connected.map_err(|error| {
            Error::Custom(format!("can't connect to NATS at {}: {}", self.host, printable(&error)))
        })
    }
}
