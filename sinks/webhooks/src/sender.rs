//! The task that posts one webhook's messages, in order, each until it is taken.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use archivolt_core::metrics::labelled;
use archivolt_core::stage::Run;
use tokio::sync::{Notify, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

use crate::message::Message;
use crate::receiver::Receiver;

/// The pause after a failure doubles from the first to the second.
const PAUSES: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(30));
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3_600);
const LOG_EVERY: Duration = Duration::from_secs(60);

/// Dropping it ends the task.
pub(crate) struct Sender {
    shared: Arc<Shared>,
    _task: JoinSet<()>,
}

struct Shared {
    name: String,
    salt: String,
    receiver: Receiver,
    run: Arc<Run>,
    state: Mutex<State>,
    has_more: Notify,
    /// All messages up to this number have been taken or skipped.
    done: watch::Sender<u64>,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Message>,
    failure: Option<String>,
}

/// How far it has got.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Report {
    pub(crate) done: u64,
    /// That of the message which is being sent.
    pub(crate) height: Option<u64>,
    pub(crate) failure: Option<String>,
}

impl Sender {
    pub(crate) fn start(name: &str, salt: String, receiver: Receiver, run: Arc<Run>) -> Self {
        let ((state, has_more, done), mut task) = (Default::default(), JoinSet::new());
        let shared = Arc::new(Shared { name: name.to_owned(), salt, receiver, run, state, has_more, done });
        task.spawn(Arc::clone(&shared).send_all());
        Self { shared, _task: task }
    }

    /// They must be committed.
    pub(crate) fn add(&self, messages: Vec<Message>) {
        self.shared.state().queue.extend(messages);
        self.shared.has_more.notify_one();
    }

    /// Gives up those up to this number.
    pub(crate) fn skip_to(&self, number: u64) {
        self.shared.finish(number);
    }

    pub(crate) fn report(&self) -> Report {
        let state = self.shared.state();
        Report {
            done: *self.shared.done.borrow(),
            height: state.queue.front().map(|next| next.height),
            failure: state.failure.clone(),
        }
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn finish(&self, number: u64) {
        let mut state = self.state();
        while state.queue.pop_front_if(|next| next.number <= number).is_some() {
            state.failure = None;
        }
        self.done.send_modify(|done| *done = number.max(*done));
    }

    async fn send_all(self: Arc<Self>) {
        let mut done = self.done.subscribe();
        loop {
            let next = self.state().queue.front().cloned();
            let Some(message) = next else {
                self.has_more.notified().await;
                continue;
            };
            let skipped = async { done.wait_for(|done| *done >= message.number).await.is_ok() };
            tokio::select! {
                () = self.deliver(&message) => {}
                _ = skipped => tracing::warn!("webhook `{}` has skipped a message of block {}", self.name, message.height),
            }
            self.finish(message.number);
        }
    }

    async fn deliver(&self, message: &Message) {
        let (id, name, host) = (message.id(&self.salt), &self.name, self.receiver.host());
        let (mut pause, mut waiting, mut logged) = (PAUSES.0, None, None::<Instant>);
        while let Err(refusal) = self.receiver.post(&id, &message.body).await {
            let what = format!(
                "{host} to take a message of block {} from webhook `{name}`: {}",
                message.height, refusal.reason
            );
            if logged.is_none_or(|moment| moment.elapsed() > LOG_EVERY) {
                tracing::warn!(
                    "waiting for {what}. It is tried until it is taken, or until `archivolt webhook skip {name}`"
                );
                logged = Some(Instant::now());
            }
            waiting.get_or_insert_with(|| self.run.waiting_for("")).reword(what);
            self.state().failure = Some(format!(
                "{host} has not taken a message of block {}: {}",
                message.height, refusal.reason
            ));
            self.count("webhook_failures").await;
            let asked_for = refusal.retry_after.unwrap_or_default().min(LONGEST_RETRY_AFTER);
            sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0).max(asked_for)).await;
            pause = (pause * 2).min(PAUSES.1);
        }
        if waiting.is_some() {
            tracing::info!("{host} takes the messages of webhook `{name}` again");
        }
        self.count("webhook_messages").await;
    }

    /// A backend that fails ends the run by the pipeline's own counts.
    async fn count(&self, counter: &str) {
        let _ = self.run.metrics().increment_counter(&labelled(counter, "webhook", &self.name), 1).await;
    }
}
