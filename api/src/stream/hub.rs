//! Follows the top of the database for all clients at once, while there are any.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, broadcast};
use tokio::time::{Instant, sleep, timeout};

use super::batch::{Batch, Filter, log_end};
use super::point::Point;
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::limits;

const POLL_EVERY: Duration = Duration::from_millis(20);
/// It sends a batch this often even if nothing is new, so that a client that is behind looks again.
const SEND_EVERY: Duration = Duration::from_secs(1);
/// A client that falls more batches behind than this reads for itself.
const KEPT_BATCHES: usize = 16;

pub(super) type News = Outcome<Arc<Batch>>;

pub(crate) struct Hub {
    /// It is there while the task runs.
    sender: Mutex<Option<broadcast::Sender<News>>>,
    room: Arc<Semaphore>,
    seats: usize,
}

impl Default for Hub {
    fn default() -> Self {
        let seats = limits::Sockets::now().streams;
        Self { sender: Mutex::default(), room: Arc::new(Semaphore::new(seats)), seats }
    }
}

impl Hub {
    /// Streams and WebSockets share one limit.
    pub(crate) fn seat(&self) -> Outcome<OwnedSemaphorePermit> {
        let full = |_| ApiError::unavailable(format!("the server has its limit of {} streams", self.seats));
        Arc::clone(&self.room).try_acquire_owned().map_err(full)
    }

    fn sender(&self) -> MutexGuard<'_, Option<broadcast::Sender<News>>> {
        self.sender.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says whether anyone still listens. If not, the next listener starts a new task.
    fn goes_on(&self) -> bool {
        self.sender().take_if(|sender| sender.receiver_count() == 0).is_none()
    }
}

pub(super) fn subscribe(app: &Arc<App>) -> broadcast::Receiver<News> {
    let start = || {
        let sender = broadcast::Sender::new(KEPT_BATCHES);
        tokio::spawn(follow(Arc::clone(app), sender.clone()));
        sender
    };
    app.hub.sender().get_or_insert_with(start).subscribe()
}

async fn follow(app: Arc<App>, sender: broadcast::Sender<News>) {
    let (mut point, mut due) = (None, Instant::now());
    while app.hub.goes_on() {
        let frozen = |_| Err(ApiError::unavailable("the database doesn't answer"));
        let news = timeout(limits::REQUEST_TIME, look(&app, point)).await.unwrap_or_else(frozen);
        let (has_moved, pause) = match &news {
            Ok(batch) if batch.is_full => (point.replace(batch.end) != Some(batch.end), Duration::ZERO),
            Ok(batch) => (point.replace(batch.end) != Some(batch.end), POLL_EVERY),
            Err(_) => (false, SEND_EVERY),
        };
        if has_moved || Instant::now() >= due {
            due = Instant::now() + SEND_EVERY;
            let _ = sender.send(news.map(Arc::new));
        }
        sleep(pause).await;
    }
}

/// Where it can't go on from its point, it skips to the top. Each client finds out for itself what it lacks.
async fn look(app: &App, point: Option<Point>) -> Outcome<Batch> {
    let mut view = app.view_in_turn(Lane::Hub).await?;
    if let Some(point) = point {
        match Batch::read(&mut view, point, &Filter::default()).await {
            Ok(batch) if batch.obstacle.is_some() => {}
            Err(error) if error.status == StatusCode::GONE => {}
            outcome => return outcome,
        }
    }
    Ok(Batch::empty(Point::start(log_end(&view)?, view.coverage.height().map_or(0, |top| top + 1))))
}
