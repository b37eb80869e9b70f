//! The little of Postgres's protocol that we speak ourselves: whole messages, and simple queries.

use std::{fmt, io};

use archivolt_core::text::printable;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

/// Nothing that we ask for ourselves comes near this.
const MAX_MESSAGE: usize = 1 << 20;

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// Why a server can't be used.
#[derive(Debug)]
pub(super) enum Fault {
    /// It can't be reached now, or is not in the state that was asked for. Another host may do.
    Unavailable(String),
    /// It answered with an error, which has this code.
    Server { code: String, message: String },
    /// We won't go on with it.
    Refused(String),
}

impl Fault {
    /// Whether it may pass: an outage, a start or a shutdown, too many clients, or a statement that timed out.
    pub(super) fn is_transient(&self) -> bool {
        match self {
            Self::Unavailable(_) => true,
            Self::Server { code, .. } => {
                ["08", "57P", "53300", "57014"].iter().any(|class| code.starts_with(class))
            }
            Self::Refused(_) => false,
        }
    }

    pub(super) fn unexpected() -> Self {
        Self::Refused("its answer is not that of a Postgres server".to_owned())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            Some(rustls::Error::General(reason)) => Self::Refused(reason.clone()),
            Some(other) => Self::Refused(format!("TLS failed: {other}")),
            None => Self::Unavailable(error.to_string()),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Unavailable(text) | Self::Server { message: text, .. } | Self::Refused(text)) = self;
        formatter.write_str(&printable(text))
    }
}

/// A message as it goes over the wire. The first ones of a connection have no tag.
pub(super) fn frame(tag: Option<u8>, body: &[u8]) -> Vec<u8> {
    [tag.as_slice(), &(body.len() as u32 + 4).to_be_bytes(), body].concat()
}

pub(super) struct Wire(pub(super) Box<dyn Stream>);

impl Wire {
    pub(super) async fn send(&mut self, tag: Option<u8>, body: &[u8]) -> io::Result<()> {
        self.0.write_all(&frame(tag, body)).await?;
        self.0.flush().await
    }

    /// The next message's tag and body. An error from the server is a fault.
    pub(super) async fn receive(&mut self) -> Result<(u8, Vec<u8>), Fault> {
        let (tag, length) = (self.0.read_u8().await?, self.0.read_u32().await? as usize);
        let mut body =
            vec![0; length.checked_sub(4).filter(|size| *size <= MAX_MESSAGE).ok_or_else(Fault::unexpected)?];
        self.0.read_exact(&mut body).await?;
        if tag != b'E' {
            return Ok((tag, body));
        }
        let field = |kind: u8| {
            let found = body.split(|byte| *byte == 0).find_map(|field| field.strip_prefix(&[kind]));
            String::from_utf8_lossy(found.unwrap_or_default()).into_owned()
        };
        Err(Fault::Server { code: field(b'C'), message: field(b'M') })
    }

    /// The first row of a query, as text. A null is empty. It prepares nothing in the session.
    pub(super) async fn query(&mut self, sql: &str) -> Result<Vec<String>, Fault> {
        self.send(Some(b'Q'), &[sql.as_bytes(), &[0]].concat()).await?;
        let mut row = None;
        loop {
            match self.receive().await? {
                (b'D', body) if row.is_none() => row = Some(columns(&body).ok_or_else(Fault::unexpected)?),
                (b'Z', _) => return Ok(row.unwrap_or_default()),
                _ => {}
            }
        }
    }

    /// After an error that leaves the session open.
    pub(super) async fn skip_to_ready(&mut self) -> Result<(), Fault> {
        while self.receive().await?.0 != b'Z' {}
        Ok(())
    }

    pub(super) async fn close(mut self) {
        let _ = self.send(Some(b'X'), &[]).await;
    }
}

fn columns(body: &[u8]) -> Option<Vec<String>> {
    let (mut rest, mut columns) = (body.get(2..)?, Vec::new());
    while let Some((length, after)) = rest.split_first_chunk() {
        let (value, after) = after.split_at_checked(i32::from_be_bytes(*length).max(0) as usize)?;
        columns.push(String::from_utf8_lossy(value).into_owned());
        rest = after;
    }
    Some(columns)
}
