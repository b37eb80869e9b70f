//! Turns signals and the user's token into the two ways of stopping.

use std::io;

use tokio_util::sync::{CancellationToken, DropGuard};

use crate::error::{Error, IndexerResult};

/// What SIGINT, SIGTERM or the cancellation token does to work that is under way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShutdownStrategy {
    /// Return at once, even from a processor that hangs. Nothing unfinished is committed.
    Immediate,
    /// Process what is queued, and commit it. For a datasource that checkpoints, that is everything
    /// up to its last queued checkpoint. A second signal stops at once. So does the first, once a
    /// processor, a provider or the store has taken 10 s for one step.
    #[default]
    ProcessPending,
}

pub(super) struct Shutdown {
    /// Datasources stop, and the worker finishes what is queued.
    pub(super) drain: CancellationToken,
    /// The worker stops too, and commits no more.
    pub(super) abandon: CancellationToken,
    /// A signal has come.
    pub(super) signalled: CancellationToken,
    /// So that dropping the future of `run` stops all its tasks.
    _guard: DropGuard,
}

impl Shutdown {
    pub(super) fn listen(token: &CancellationToken, strategy: ShutdownStrategy) -> IndexerResult<Self> {
        let mut signals = Signals::listen()?;
        let abandon = CancellationToken::new();
        let drain = abandon.child_token();
        let first = match strategy {
            ShutdownStrategy::Immediate => abandon.clone(),
            ShutdownStrategy::ProcessPending => drain.clone(),
        };
        let signalled = CancellationToken::new();
        let (token, heard, second) = (token.clone(), signalled.clone(), abandon.clone());
        tokio::spawn(abandon.clone().run_until_cancelled_owned(async move {
            // A program may cancel the token on the very signal that we also hear.
            let by_signal = tokio::select! {
                () = signals.next() => true,
                () = token.cancelled() => false,
            };
            first.cancel();
            if !by_signal {
                signals.next().await;
            }
            heard.cancel();
            signals.next().await;
            second.cancel();
        }));
        Ok(Self { drain, signalled, _guard: abandon.clone().drop_guard(), abandon })
    }
}

/// Completes at the first SIGINT or SIGTERM after this call. A program that goes on after
/// [`run`](super::Pipeline::run) needs it, since those signals no longer end the process by themselves.
pub fn shutdown_signal() -> IndexerResult<impl Future<Output = ()>> {
    let mut signals = Signals::listen()?;
    Ok(async move { signals.next().await })
}

impl Signals {
    fn listen() -> IndexerResult<Self> {
        Self::new().map_err(|error| Error::Custom(format!("can't listen for signals: {error}")))
    }
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn new() -> io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
