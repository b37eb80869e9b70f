//! A webhook in a run.
//!
//! New messages are made only when all earlier ones are delivered, so a receiver that is down costs the room of one
//! step's messages. A message is sent only once it is committed, and from then on it never changes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::datasource::{Chain, Waiting};
use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;
use archivolt_core::stage::{Run, Work};
use archivolt_core::text::printable;
use archivolt_database::{AnyStore, Session};
use archivolt_projection::{Follower, Horizon, Outline, Progress};

use crate::message::Message;
use crate::queue::Queue;
use crate::reading::Reading;
use crate::sender::{Report, Sender};
use crate::webhook::Webhook;

/// While messages are under way, how far they have got is saved this often, and `skip` is looked for.
const SAVE_EVERY: Duration = Duration::from_millis(500);
const BITCOIN_CONFIRMATIONS: u64 = 6;
/// To a webhook that started at the tip, the blocks that replace this many before its start are news.
const FORKS_BEFORE_START: u64 = 100;

impl Webhook {
    /// What to give to `Tables::follower`.
    pub fn follower(self) -> impl Follower + use<> {
        Following { outline: self.outline(), webhook: self, running: None }
    }
}

struct Following {
    webhook: Webhook,
    outline: Outline,
    running: Option<Running>,
}

struct Running {
    run: Arc<Run>,
    queue: Queue,
    sender: Sender,
    /// As it was last seen. A new webhook has none.
    place: Option<Progress>,
    /// Those of the last step.
    uncommitted: Vec<Message>,
    saved: (Report, Instant),
    /// What it had before it when it last found nothing more to make.
    exhausted: Option<Horizon>,
    may_have_orphans: bool,
    /// Why its rows can't be read, and that as the watchdog has it.
    fault: Option<(String, Waiting)>,
}

#[async_trait]
impl Follower for Following {
    fn outline(&self) -> Outline {
        self.outline.clone()
    }

    fn waits_for(&self) -> Vec<String> {
        self.webhook.source.entry.table.also_needs.clone()
    }

    async fn open(&mut self, session: &mut Session, run: &Arc<Run>) -> IndexerResult<()> {
        let (Webhook { name, receiver, source, .. }, title) = (&self.webhook, &self.outline.title);
        let (kind, chain) = if source.chain() == Chain::Arch {
            (UpdateType::BlockDetails, "Arch")
        } else {
            (UpdateType::BitcoinBlock, "Bitcoin")
        };
        if run.sources_of(kind).is_empty() {
            return Err(Error::Config(format!(
                "{title} needs {chain} blocks, and this pipeline has no source of them"
            )));
        }
        let mut place = Progress::all(session).await?.into_iter().find(|row| row.name == self.outline.name);
        if let Some(other) = place.as_ref().filter(|place| place.pipeline != run.pipeline()) {
            return Err(Error::Config(printable(&format!(
                "{title} belongs to pipeline `{}`. Leave it out here, or give it another name",
                other.pipeline
            ))));
        }
        place.take_if(|place| place.is_on_bitcoin != (source.chain() == Chain::Bitcoin));
        if let Some(place) = &mut place {
            place.is_left_out = false;
            place.save(session).await?;
        }
        let (queue, uncommitted) = Queue::open(session, name).await?;
        let sender = Sender::start(name, queue.salt.clone(), receiver.clone(), Arc::clone(run));
        let (run, saved) = (Arc::clone(run), (Report::default(), Instant::now()));
        self.running = Some(Running {
            run,
            queue,
            sender,
            place,
            uncommitted,
            saved,
            exhausted: None,
            may_have_orphans: true,
            fault: None,
        });
        Ok(())
    }

    async fn step(&mut self, store: &AnyStore, horizon: &Horizon) -> IndexerResult<Work> {
        let Some(running) = &mut self.running else { return Ok(Work::Idle) };
        running.sender.add(std::mem::take(&mut running.uncommitted));
        let (report, (saved, saved_at)) = (running.sender.report(), &running.saved);
        let is_sending = report.height.is_some();
        let has_news = match is_sending {
            true => report.failure != saved.failure || saved_at.elapsed() > SAVE_EVERY,
            false => report != *saved || running.exhausted.as_ref() != Some(horizon),
        };
        let start = self
            .webhook
            .from_height
            .or(horizon.tip.or(horizon.top.filter(|_| horizon.has_ended)).map(|tip| tip + 1));
        match start {
            _ if !has_news => return Ok(if is_sending { Work::Waiting } else { Work::Idle }),
            _ if running.place.is_some() => {}
            Some(height) => running.begin(&mut store.transaction().await?, &self.webhook, height).await?,
            None => return Ok(if horizon.has_ended { Work::Idle } else { Work::Waiting }),
        }
        let mut session = store.transaction().await?;
        let due_below = due_below(&mut session, &self.webhook, running.run.pipeline(), horizon).await?;
        if !is_sending {
            let has_more = horizon.is_readable
                && running.read(&mut session, &self.webhook, &self.outline.title, horizon, due_below).await?;
            running.exhausted = (!has_more).then(|| horizon.clone());
        }
        running.save(&mut session, &self.webhook.name, report, due_below).await.map(|()| Work::Done)
    }

    fn failure(&self) -> Option<String> {
        Some(self.running.as_ref()?.fault.as_ref()?.0.clone())
    }

    fn close(&mut self) {
        self.running = None;
    }
}

impl Running {
    async fn begin(&mut self, session: &mut Session, webhook: &Webhook, height: u64) -> IndexerResult<()> {
        let outline = webhook.outline();
        tracing::info!("{} starts at block {height}", outline.title);
        let mut place = outline.progress(self.run.pipeline());
        let kind = if place.is_on_bitcoin { UpdateType::BitcoinBlock } else { UpdateType::BlockDetails };
        place.source = self.run.sources_of(kind).first().map(|(id, _)| id.to_string()).unwrap_or_default();
        (place.is_follower, place.first_height, place.floor) = (true, Some(height), Some(0));
        place.history_from = webhook.from_height.unwrap_or(height.saturating_sub(FORKS_BEFORE_START));
        self.queue.forget_below(session, u64::MAX).await?;
        self.place.insert(place).insert(session).await
    }

    /// Makes the next messages, and says whether there may be more. A failure of its SQL stops only this webhook.
    async fn read(
        &mut self,
        session: &mut Session,
        webhook: &Webhook,
        title: &str,
        horizon: &Horizon,
        due_below: u64,
    ) -> IndexerResult<bool> {
        let Some(known) = self.place.as_ref().filter(|_| self.fault.is_none()) else { return Ok(false) };
        let mut place = known
            .lock(session)
            .await?
            .ok_or_else(|| Error::Custom(format!("the place of {title} has been deleted")))?;
        let (queue, may_have_orphans, mut has_more) = (&mut self.queue, &mut self.may_have_orphans, false);
        let mut reading =
            Reading { source: &webhook.source, queue, horizon, due_below, may_have_orphans, title };
        session.begin_attempt().await?;
        session.keep_to_indexes(true).await?;
        let outcome = reading.step(session, &mut place).await.map(|made| (self.uncommitted, has_more) = made);
        if let Some(error) = session.end_attempt(outcome).await? {
            let sentence = printable(&format!(
                "{title} can't read its rows from block {} on: {error}",
                place.next().unwrap_or(0)
            ));
            tracing::error!("{sentence}. The next start tries again");
            self.fault = Some((sentence.clone(), self.run.report_fault(sentence)));
            return Ok(false);
        }
        session.keep_to_indexes(false).await?;
        self.place.insert(place).save(session).await.map(|()| has_more)
    }

    async fn save(
        &mut self,
        session: &mut Session,
        name: &str,
        report: Report,
        due_below: u64,
    ) -> IndexerResult<()> {
        let failure =
            report.failure.as_deref().or(self.fault.as_ref().map(|(sentence, _)| sentence.as_str()));
        let next = self.queue.save(session, report.done, due_below, failure).await?;
        if report.height.is_some() {
            self.sender.skip_to(next.map_or(self.queue.last_number, |next| next - 1));
        }
        let unsent = [
            report.height,
            self.uncommitted.iter().map(|own| own.height).min(),
            self.place.as_ref().and_then(Progress::next),
        ];
        let lag = due_below.saturating_sub(unsent.into_iter().flatten().min().unwrap_or(0));
        self.saved = (report, Instant::now());
        self.run.metrics().update_gauge(&labelled("webhook_lag_blocks", "webhook", name), lag as f64).await
    }
}

/// The blocks below this may be sent.
async fn due_below(
    session: &mut Session,
    webhook: &Webhook,
    pipeline: &str,
    horizon: &Horizon,
) -> IndexerResult<u64> {
    let last = match webhook.source.chain() {
        _ if !webhook.waits_for_final => horizon.top,
        Chain::Arch => {
            session
                .number("SELECT final_height FROM archivolt_outlooks WHERE pipeline = $1", [pipeline.into()])
                .await?
        }
        _ if horizon.are_final => horizon.top,
        _ => horizon.tip.and_then(|tip| tip.checked_sub(BITCOIN_CONFIRMATIONS - 1)),
    };
    Ok(last.min(horizon.top).map_or(0, |last| last + 1))
}
