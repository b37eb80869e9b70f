//! Passes bytes between sqlx and the server, and keeps track of who owes whom.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout};

use super::dial::Session;
use super::wire::frame;
use super::{Link, probe};

const BUFFER: usize = 128 << 10;

/// The state of the conversation.
pub(super) struct Traffic(Mutex<State>);

struct State {
    /// Requests that the server has yet to finish.
    unanswered: u64,
    /// During `COPY … FROM STDIN`, it is the server that waits.
    is_copying: bool,
    is_writing_to_server: bool,
    is_writing_to_client: bool,
    /// The client has said goodbye, or has gone.
    is_over: bool,
    moved_at: Instant,
}

impl Traffic {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Since when the server has owed us something, and sent and taken nothing.
    pub(super) fn silent_since(&self) -> Option<Instant> {
        let state = self.state();
        let is_owed = state.is_writing_to_server || (state.unanswered > 0 && !state.is_copying);
        (is_owed && !state.is_writing_to_client).then_some(state.moved_at)
    }

    fn note(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        change(&mut state);
        state.moved_at = Instant::now();
    }
}

/// Finds the tags of the messages in a stream of bytes.
#[derive(Default)]
struct Framer {
    header: Vec<u8>,
    /// The bytes of the current message's body that are yet to come.
    body_left: usize,
}

impl Framer {
    fn scan(&mut self, mut bytes: &[u8], mut on_tag: impl FnMut(u8)) {
        loop {
            let skipped = self.body_left.min(bytes.len());
            self.body_left -= skipped;
            let Some((byte, rest)) = bytes[skipped..].split_first() else { return };
            self.header.push(*byte);
            bytes = rest;
            if let [tag, a, b, c, d] = self.header[..] {
                self.body_left = u32::from_be_bytes([a, b, c, d]).saturating_sub(4) as usize;
                self.header.clear();
                on_tag(tag);
            }
        }
    }

    fn is_between_messages(&self) -> bool {
        self.header.is_empty() && self.body_left == 0
    }
}

pub(super) async fn run(link: &Link, host: usize, session: Session, mut client: TcpStream) {
    let (from_server, to_server) = tokio::io::split(session.wire.0);
    let (from_client, to_client) = client.split();
    let (is_copying, is_writing_to_server, is_writing_to_client, is_over) = Default::default();
    let state = State {
        unanswered: 0,
        is_copying,
        is_writing_to_server,
        is_writing_to_client,
        is_over,
        moved_at: Instant::now(),
    };
    let (traffic, mut replies) = (Traffic(Mutex::new(state)), Framer::default());
    let reason = tokio::select! {
        // The server's last words come first: they say why it hung up.
        biased;
        ended = pass_replies(from_server, to_client, &traffic, &mut replies) => match ended {
            Ok(()) => "the server closed the connection".to_owned(),
            Err(error) => format!("the connection was lost: {error}"),
        },
        ended = pass_requests(from_client, to_server, &traffic) => match ended {
            Ok(()) => return,
            Err(error) => format!("the connection was lost: {error}"),
        },
        reason = probe::watch(link, host, &session.process, &traffic) => format!("gave up on the connection: {reason}"),
    };
    if traffic.state().is_over {
        return;
    }
    {
        let mut memory = link.memory();
        if memory.writer == Some(session.process.pid) {
            memory.abandoned = Some(session.process);
        }
    }
    // sqlx reads this as the server's own error, whose code says that the connection failed.
    if replies.is_between_messages() && !traffic.state().is_writing_to_client {
        let error = frame(Some(b'E'), format!("SFATAL\0VFATAL\0C08006\0M{reason}\0\0").as_bytes());
        let _ = timeout(Duration::from_secs(1), client.write_all(&error)).await;
    }
}

/// Is `Ok` when the client has gone.
async fn pass_requests(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    traffic: &Traffic,
) -> io::Result<()> {
    let (mut buffer, mut framer) = (vec![0; BUFFER], Framer::default());
    while let Ok(count @ 1..) = from.read(&mut buffer).await {
        traffic.note(|state| {
            state.is_writing_to_server = true;
            framer.scan(&buffer[..count], |tag| match tag {
                // A query, a sync and a function call each end in one "ready".
                b'Q' | b'S' | b'F' => state.unanswered += 1,
                b'c' | b'f' => state.is_copying = false,
                b'X' => state.is_over = true,
                _ => {}
            });
        });
        to.write_all(&buffer[..count]).await?;
        to.flush().await?;
        traffic.note(|state| state.is_writing_to_server = false);
    }
    Ok(())
}

async fn pass_replies(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    traffic: &Traffic,
    framer: &mut Framer,
) -> io::Result<()> {
    let mut buffer = vec![0; BUFFER];
    while let count @ 1.. = from.read(&mut buffer).await? {
        traffic.note(|state| {
            state.is_writing_to_client = true;
            framer.scan(&buffer[..count], |tag| match tag {
                b'Z' => (state.unanswered, state.is_copying) = (state.unanswered.saturating_sub(1), false),
                b'G' => state.is_copying = true,
                _ => {}
            });
        });
        to.write_all(&buffer[..count]).await.inspect_err(|_| traffic.state().is_over = true)?;
        traffic.note(|state| state.is_writing_to_client = false);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_are_found_however_the_bytes_are_cut() {
        let bytes =
            [frame(Some(b'Q'), b"SZ\0"), frame(Some(b'S'), b""), frame(Some(b'd'), &[b'Q'; 300])].concat();
        for size in 1..bytes.len() {
            let (mut framer, mut tags) = (Framer::default(), Vec::new());
            bytes.chunks(size).for_each(|piece| framer.scan(piece, |tag| tags.push(tag)));
            assert!(tags == b"QSd" && framer.is_between_messages(), "{size}");
        }
    }
}
