//! Connects sqlx to Postgres through a relay in this process.
//!
//! sqlx takes neither a socket nor a TLS setup of ours, knows one host, and waits for ever for a
//! server that has frozen. So for each connection:
//!
//! 1. We choose the host and open the session ourselves, as libpq would (`hosts`, `dial`, `login`). We
//!    give it the settings that results depend on (`fixed`).
//! 2. sqlx connects to a port on loopback that is open only for that moment, with a random name that
//!    only it knows. It is given the server's welcome.
//! 3. We pass the bytes on in both directions, and notice when the server owes an answer (`relay`).
//! 4. If that takes long, we ask the server on another connection what ours is doing (`probe`).

mod dial;
mod fixed;
mod hosts;
mod login;
mod probe;
mod relay;
mod wire;

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{ConnectOptions, PgConnection};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;
use tokio::time::timeout;
use tracing::instrument::WithSubscriber;

pub(crate) use self::dial::{AS_LOGIN, Process};
use crate::settings::Settings;

/// How long the port waits for sqlx, and for each caller's first message.
const HAND_OVER_LIMIT: Duration = Duration::from_secs(60);
const GREETING_LIMIT: Duration = Duration::from_secs(10);

pub(crate) struct Link {
    pub(crate) settings: Settings,
    memory: Mutex<Memory>,
}

/// What one connection has learnt for the next.
#[derive(Default)]
pub(crate) struct Memory {
    /// An index into the targets.
    last_host: Option<usize>,
    /// The host of each open connection. A pooler that has none may have been restarted in another mode.
    open_hosts: Vec<usize>,
    /// The process that last took a pipeline's lock.
    pub(crate) writer: Option<i32>,
    /// The writer's process, if its connection was lost. It may still hold that lock.
    pub(crate) abandoned: Option<Process>,
    /// By process: how long its caller says that a statement may take, if it does.
    pub(crate) statement_limits: HashMap<i32, Duration>,
    /// How often a statement that seemed to be running has been given up on.
    impatience: u32,
}

/// Where sqlx finds the relay.
struct Door {
    port: u16,
    token: String,
}

impl Link {
    pub(crate) fn new(settings: Settings) -> Arc<Self> {
        Arc::new(Self { settings, memory: Mutex::default() })
    }

    pub(crate) fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) async fn connect(self: &Arc<Self>) -> sqlx::Result<PgConnection> {
        let (sender, receiver) = oneshot::channel();
        runtime()?.spawn(Arc::clone(self).serve(sender).with_current_subscriber());
        let Door { port, token } = receiver.await.map_err(io::Error::other)??;
        let mut options = PgConnectOptions::new_without_pgpass()
            .host("127.0.0.1")
            .hostaddr(IpAddr::from(Ipv4Addr::LOCALHOST))
            .port(port)
            .username(&token)
            .ssl_mode(PgSslMode::Disable)
            .disable_statement_logging();
        if let Some(capacity) = self.settings.get("statement-cache-capacity") {
            options = options.statement_cache_capacity(capacity.parse().unwrap_or(0));
        }
        // A socket is watched by the runtime that opened it, and the caller's may be too busy to look.
        let connecting = async move { options.connect().await };
        runtime()?.spawn(connecting.with_current_subscriber()).await.map_err(io::Error::other)?
    }

    /// The whole life of one connection.
    async fn serve(self: Arc<Self>, mut door: oneshot::Sender<sqlx::Result<Door>>) {
        let opening = async {
            Ok((
                self.choose_host().await?,
                TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?,
                random_token()?,
            ))
        };
        let opened: sqlx::Result<_> = tokio::select! {
            opened = opening => opened,
            () = door.closed() => return,
        };
        let ((host, session), listener, token) = match opened {
            Ok(opened) => opened,
            Err(error) => return drop(door.send(Err(error))),
        };
        let address = listener.local_addr().map_err(sqlx::Error::Io);
        if door.send(address.map(|address| Door { port: address.port(), token: token.clone() })).is_ok()
            && let Ok(Ok(client)) =
                timeout(HAND_OVER_LIMIT, admit(listener, &token, &session.welcome.messages)).await
        {
            self.memory().open_hosts.push(host);
            relay::run(&self, host, session, client).await;
            let open_hosts = &mut self.memory().open_hosts;
            if let Some(index) = open_hosts.iter().position(|open| *open == host) {
                open_hosts.swap_remove(index);
            }
        }
    }
}

/// The relays have a thread of their own, so that the database never waits for a busy pipeline.
fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<Result<Runtime, String>> = OnceLock::new();
    let build = || {
        Builder::new_multi_thread().worker_threads(1).thread_name("archivolt-postgres").enable_all().build()
    };
    let built = RUNTIME.get_or_init(|| build().map_err(|error| error.to_string()));
    built.as_ref().map_err(|error| io::Error::other(error.clone()))
}

fn random_token() -> io::Result<String> {
    let mut bytes = [0; 16];
    #[allow(deprecated)]
    let random = rustls::crypto::ring::default_provider().secure_random;
    random.fill(&mut bytes).map_err(|_| io::Error::other("the system gave no random bytes"))?;
    Ok(const_hex::encode(bytes))
}

/// Waits for the caller whose first message has the token, and closes the port.
async fn admit(listener: TcpListener, token: &str, welcome: &[u8]) -> io::Result<TcpStream> {
    loop {
        let (mut client, _) = listener.accept().await?;
        let greeting = async {
            let length = client.read_u32().await?.saturating_sub(4).min(64 << 10);
            let mut startup = vec![0; length as usize];
            client.read_exact(&mut startup).await.map(|_| startup)
        };
        if let Ok(Ok(startup)) = timeout(GREETING_LIMIT, greeting).await
            && startup.windows(token.len()).any(|window| window == token.as_bytes())
        {
            client.set_nodelay(true)?;
            return client.write_all(welcome).await.map(|()| client);
        }
    }
}
