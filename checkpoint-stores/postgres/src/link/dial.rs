//! Opens a session on one server: the socket, TLS as `sslmode` says, and the login.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::ServerName;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpStream, lookup_host};
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use super::login::{Login, Welcome};
use super::wire::{Fault, Wire};
use crate::settings::{Settings, Target};
use crate::tls;

const SSL_REQUEST: u32 = 1234 << 16 | 5679;
/// Goes before a query of our own processes. Only the login may see and end those, and not a role that
/// it takes on by default. It lasts for that one query.
pub(crate) const AS_LOGIN: &str = "SET LOCAL statement_timeout = 0; SET LOCAL ROLE NONE;";
const ABOUT_SESSION: &str =
    "SELECT pg_backend_pid(), current_setting('transaction_read_only'), pg_is_in_recovery(),
    (SELECT extract(epoch FROM backend_start) FROM pg_stat_activity WHERE pid = pg_backend_pid())";

/// A server's process. The time tells it from a later one with the same id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Process {
    pub(crate) pid: i32,
    pub(crate) started: String,
}

pub(super) struct Session {
    pub(super) wire: Wire,
    pub(super) welcome: Welcome,
    pub(super) process: Process,
    pub(super) is_read_only: bool,
    pub(super) is_standby: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encryption {
    Off,
    IfOffered,
    Required,
}

/// Tries each address of the host, each for as long as `connect_timeout` says.
pub(super) async fn dial(settings: &Settings, target: &Target) -> Result<Session, Fault> {
    let limit = settings.connect_timeout();
    let late = |_| Fault::Unavailable(format!("no answer within {limit:?}"));
    if let Some(path) = target.socket() {
        let opening = async { start(open_socket(&path).await?, None, settings, target).await };
        return timeout(limit, opening).await.map_err(late)?;
    }
    let addresses: Vec<SocketAddr> = match target.address {
        Some(address) => vec![(address, target.port).into()],
        None => {
            timeout(limit, lookup_host((target.host.as_str(), target.port))).await.map_err(late)??.collect()
        }
    };
    let mut last = Fault::Unavailable("its name has no address".to_owned());
    for address in addresses {
        match timeout(limit, dial_address(address, settings, target))
            .await
            .unwrap_or_else(|elapsed| Err(late(elapsed)))
        {
            Err(fault @ Fault::Unavailable(_)) => last = fault,
            outcome => return outcome,
        }
    }
    Err(last)
}

/// `allow` and `prefer` make a second attempt the other way, if the server refuses the first.
async fn dial_address(address: SocketAddr, settings: &Settings, target: &Target) -> Result<Session, Fault> {
    let (first, second) = match settings.ssl_mode() {
        "disable" => (Encryption::Off, None),
        "allow" => (Encryption::Off, Some(Encryption::Required)),
        "prefer" => (Encryption::IfOffered, Some(Encryption::Off)),
        _ => (Encryption::Required, None),
    };
    let attempt = async |encryption| {
        let (wire, binding) = open_tcp(address, encryption, settings, target).await?;
        start(wire, binding, settings, target).await
    };
    match (attempt(first).await, second) {
        (Err(fault), Some(second)) if !fault.is_transient() => {
            let session = attempt(second).await;
            if session.is_ok() && second == Encryption::Off && matches!(fault, Fault::Refused(_)) {
                tracing::warn!(
                    "Postgres at {target}: {fault}. Going on without TLS, as `sslmode=prefer` allows"
                );
            }
            // The first fault says more, unless it was only that the server wants the other way.
            let was_wrong_way = fault.to_string().contains("pg_hba.conf");
            session.map_err(|later| {
                if was_wrong_way && matches!(later, Fault::Server { .. }) { later } else { fault }
            })
        }
        (outcome, _) => outcome,
    }
}

/// The connection, and what channel binding would bind to.
async fn open_tcp(
    address: SocketAddr,
    encryption: Encryption,
    settings: &Settings,
    target: &Target,
) -> Result<(Wire, Option<Vec<u8>>), Fault> {
    let stream = TcpStream::connect(address).await?;
    tune(&stream, settings)?;
    let mut wire = Wire(Box::new(stream));
    if encryption == Encryption::Off {
        return Ok((wire, None));
    }
    wire.send(None, &SSL_REQUEST.to_be_bytes()).await?;
    match wire.0.read_u8().await? {
        b'S' => {}
        b'N' if encryption == Encryption::IfOffered => return Ok((wire, None)),
        b'N' => {
            return Err(Fault::Refused(format!(
                "it has no TLS, which `sslmode={}` asks for",
                settings.ssl_mode()
            )));
        }
        b'E' => return Err(Fault::Unavailable("it refused the connection before TLS began".to_owned())),
        _ => return Err(Fault::unexpected()),
    }
    let connector = TlsConnector::from(Arc::new(tls::config(settings, target).map_err(Fault::Refused)?));
    let name = ServerName::try_from(target.name()).unwrap_or_else(|_| address.ip().into());
    let stream = connector.connect(name, wire.0).await?;
    let binding = stream.get_ref().1.peer_certificates().and_then(<[_]>::first).and_then(tls::end_point_hash);
    Ok((Wire(Box::new(stream)), binding))
}

fn tune(stream: &TcpStream, settings: &Settings) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    if settings.is("keepalives", "0") {
        return Ok(());
    }
    let seconds = |keyword| Duration::from_secs(settings.positive(keyword).unwrap_or(15).into());
    let keepalive = TcpKeepalive::new()
        .with_time(seconds("keepalives_idle"))
        .with_interval(seconds("keepalives_interval"));
    let socket = SockRef::from(stream);
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(
        settings.positive("tcp_user_timeout").map(|limit| Duration::from_millis(limit.into())),
    )?;
    socket.set_tcp_keepalive(&keepalive.with_retries(settings.positive("keepalives_count").unwrap_or(4)))
}

#[cfg(unix)]
async fn open_socket(path: &std::path::Path) -> Result<Wire, Fault> {
    Ok(Wire(Box::new(tokio::net::UnixStream::connect(path).await?)))
}

#[cfg(not(unix))]
async fn open_socket(_: &std::path::Path) -> Result<Wire, Fault> {
    Err(Fault::Refused("its `host` is a Unix socket, which this system lacks".to_owned()))
}

async fn start(
    mut wire: Wire,
    binding: Option<Vec<u8>>,
    settings: &Settings,
    target: &Target,
) -> Result<Session, Fault> {
    let welcome = Login { wire: &mut wire, settings, target, binding }.run().await?;
    let [pid, read_only, in_recovery, started] = wire
        .query(&format!("{AS_LOGIN} {ABOUT_SESSION}"))
        .await?
        .try_into()
        .map_err(|_| Fault::unexpected())?;
    let process = Process { pid: pid.parse().map_err(|_| Fault::unexpected())?, started };
    Ok(Session { wire, welcome, process, is_read_only: read_only == "on", is_standby: in_recovery == "t" })
}
