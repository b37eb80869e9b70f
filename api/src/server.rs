//! Accepts connections, up to a limit, and drops those that stall.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::JoinSet;
use tokio_io_timeout::TimeoutStream;
use tokio_util::sync::CancellationToken;

use crate::access::Access;
use crate::error::ApiError;
use crate::limits::{self, Sockets};

/// The system would otherwise keep megabytes for each client that doesn't read.
const SEND_BUFFER: u32 = 256 << 10;
/// How many connections may wait to be accepted.
const BACKLOG: u32 = 4_000;
/// How long requests may go on after the signal to stop.
const GRACE: Duration = Duration::from_secs(1);

/// A port that is open, and the routes for it.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    router: Router,
    /// For the connections past the limit.
    refusing: Router,
    room: Sockets,
    closing: CancellationToken,
}

impl Server {
    pub(crate) async fn bind(
        address: &str,
        router: Router,
        access: &Access,
        closing: CancellationToken,
    ) -> IndexerResult<Self> {
        let failure = |error: io::Error| match error.kind() {
            io::ErrorKind::InvalidInput => {
                Error::Config(format!("`{}` is not an address such as 127.0.0.1:8080", printable(address)))
            }
            _ => Error::Custom(format!("can't listen at {}: {error}", printable(address))),
        };
        let listener = listen(address.trim()).await.map_err(failure)?;
        let room = Sockets::now();
        let full = format!("the server has its limit of {} connections. Try again", room.connections);
        let refusing = access.guard(Router::new().fallback(ApiError::unavailable(full)))?;
        Ok(Self {
            address: listener.local_addr().map_err(failure)?,
            listener,
            router,
            refusing,
            room,
            closing,
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `stop` completes.
    pub async fn run(self, stop: impl Future<Output = ()>) {
        let (mut connections, mut stop) = (JoinSet::new(), std::pin::pin!(stop));
        let _ends_streams = self.closing.clone().drop_guard();
        loop {
            let accepted = tokio::select! {
                () = &mut stop => break,
                Some(_) = connections.join_next() => continue,
                accepted = self.listener.accept() => accepted,
            };
            match accepted {
                Ok(_) if connections.len() >= self.room.connections + self.room.refusals => {}
                Ok((stream, _)) => {
                    let has_room = connections.len() < self.room.connections;
                    let router = if has_room { &self.router } else { &self.refusing };
                    connections.spawn(converse(stream, router.clone(), has_room, self.closing.clone()));
                }
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::ConnectionAborted | io::ErrorKind::ConnectionReset
                    ) => {}
                Err(error) => {
                    tracing::warn!("can't accept a connection at {}: {error}", self.address);
                    tokio::time::sleep(Duration::from_secs(1)).await;
                }
            }
        }
        drop(self.listener);
        self.closing.cancel();
        let _ = tokio::time::timeout(GRACE, connections.join_all()).await;
    }
}

async fn listen(address: &str) -> io::Result<TcpListener> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for address in tokio::net::lookup_host(address).await? {
        outcome = outcome.or_else(|_| {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(cfg!(unix))?;
            socket.set_send_buffer_size(SEND_BUFFER)?;
            socket.bind(address)?;
            socket.listen(BACKLOG)
        });
    }
    outcome
}

async fn converse(stream: TcpStream, router: Router, may_stay: bool, closing: CancellationToken) {
    let _ = stream.set_nodelay(true);
    let mut stream = TimeoutStream::new(stream);
    stream.set_write_timeout(Some(limits::STALL_TIME));
    let connection = http1::Builder::new()
        .keep_alive(may_stay)
        .timer(TokioTimer::new())
        .header_read_timeout(limits::STALL_TIME)
        .max_buf_size(limits::HEAD_BYTES)
        .serve_connection(TokioIo::new(Box::pin(stream)), TowerToHyperService::new(router))
        .with_upgrades();
    let mut connection = std::pin::pin!(connection);
    // A connection's failure is its client's business.
    if closing.run_until_cancelled(&mut connection).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}
