//! What stands between a client and a server: a network that fails, a TLS front, or an HTTP proxy.

use std::sync::{Arc, Mutex};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;

use crate::Certificates;

/// Passes every connection on to one port on loopback, whatever it asks for. It answers a `CONNECT` itself.
pub struct Proxy {
    pub port: u16,
    shared: Arc<Shared>,
    _task: JoinSet<()>,
}

#[derive(Default)]
struct Shared {
    sent: Mutex<Vec<u8>>,
    /// How often all connections have been cut.
    cuts: watch::Sender<u64>,
    /// How often they have vanished, and whether new ones do too.
    vanishings: Mutex<(u64, bool)>,
    /// How many of the next replies end after this many bytes.
    short_replies: Mutex<(usize, usize)>,
}

impl Proxy {
    /// `url` is any that has the server's port.
    pub async fn to(url: &str) -> Self {
        Self::start(url, None).await
    }

    /// Like `to`, behind TLS with the certificate `web`.
    pub async fn with_tls(url: &str, certificates: &Certificates) -> Self {
        let chain = vec![CertificateDer::from_pem_file(certificates.path("web.crt")).unwrap()];
        let key = PrivateKeyDer::from_pem_file(certificates.path("web.key")).unwrap();
        #[allow(deprecated)]
        let builder =
            rustls::ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
        Self::start(url, Some(Arc::new(config.with_single_cert(chain, key).unwrap()).into())).await
    }

    async fn start(url: &str, tls: Option<TlsAcceptor>) -> Self {
        let target: u16 = url.rsplit(':').next().unwrap().split('/').next().unwrap().parse().unwrap();
        let (listener, shared) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<Shared>::default());
        let (port, mut task, state) =
            (listener.local_addr().unwrap().port(), JoinSet::new(), Arc::clone(&shared));
        task.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((client, _)) = listener.accept().await {
                let (state, tls) = (Arc::clone(&state), tls.clone());
                client.set_nodelay(true).unwrap();
                connections.try_join_next();
                connections.spawn(async move {
                    match tls {
                        Some(tls) => state.serve(tls.accept(client).await.ok()?, target).await,
                        None => state.serve(client, target).await,
                    }
                });
            }
        });
        Self { port, shared, _task: task }
    }

    /// `url` with the proxy's port in place of its own.
    pub fn front(&self, url: &str) -> String {
        let (before, after) = url.rsplit_once(':').unwrap();
        format!("{before}:{}{}", self.port, after.trim_start_matches(|digit: char| digit.is_ascii_digit()))
    }

    /// The first megabyte of all that clients have sent, in lower case.
    pub fn sent(&self) -> String {
        String::from_utf8_lossy(&self.shared.sent.lock().unwrap()).to_lowercase()
    }

    /// Closes every connection.
    pub fn cut(&self) {
        self.shared.cuts.send_modify(|cuts| *cuts += 1);
    }

    /// Every connection stays open, and passes nothing ever again. So do new ones, until `come_back`.
    pub fn vanish(&self) {
        let mut vanishings = self.shared.vanishings.lock().unwrap();
        *vanishings = (vanishings.0 + 1, true);
    }

    pub fn come_back(&self) {
        self.shared.vanishings.lock().unwrap().1 = false;
    }

    /// Closes the connection after this many bytes of each of the next replies.
    pub fn cut_replies(&self, replies: usize, bytes: usize) {
        *self.shared.short_replies.lock().unwrap() = (replies, bytes);
    }
}

impl Shared {
    async fn serve(&self, client: impl AsyncRead + AsyncWrite, target: u16) -> Option<()> {
        let (mut cuts, (born, is_lost)) = (self.cuts.subscribe(), *self.vanishings.lock().unwrap());
        let check = async || {
            if is_lost || self.vanishings.lock().unwrap().0 != born {
                std::future::pending::<()>().await;
            }
        };
        let server = TcpStream::connect(("127.0.0.1", target)).await.ok()?;
        server.set_nodelay(true).ok()?;
        let ((mut from_client, mut to_client), (mut from_server, mut to_server)) =
            (tokio::io::split(client), server.into_split());
        let (mut request, mut reply) = (vec![0; 1 << 16], vec![0; 1 << 16]);
        let mut count = from_client.read(&mut request).await.ok()?;
        if request.starts_with(b"CONNECT ") {
            self.sent.lock().unwrap().extend(&request[..count]);
            to_client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").await.ok()?;
            count = from_client.read(&mut request).await.ok()?;
        }
        let requests = async {
            loop {
                check().await;
                if count == 0 {
                    return None::<()>;
                }
                if let Some(mut sent) = self.sent.lock().ok().filter(|sent| sent.len() < 1 << 20) {
                    sent.extend(&request[..count]);
                }
                to_server.write_all(&request[..count]).await.ok()?;
                count = from_client.read(&mut request).await.unwrap_or(0);
            }
        };
        let replies = async {
            loop {
                let count = from_server.read(&mut reply).await.unwrap_or(0);
                check().await;
                let length = match &mut *self.short_replies.lock().unwrap() {
                    (0, _) => count,
                    (left, bytes) => {
                        *left -= 1;
                        count.min(*bytes)
                    }
                };
                to_client.write_all(&reply[..length]).await.ok()?;
                if count == 0 || length < count {
                    return None::<()>;
                }
            }
        };
        tokio::select! {
            _ = requests => None,
            _ = replies => None,
            _ = cuts.changed() => None,
        }
    }
}
