//! Brings one client from its point to the top, and keeps it there.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use archivolt_sql::reading::Change;
use axum::body::Bytes;
use axum::http::StatusCode;
use serde_json::{Value, json};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout};

use super::batch::{Batch, Filter};
use super::hub;
use super::point::Point;
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::limits;

/// Proxies close a connection that is silent for long.
const HEARTBEAT: Duration = Duration::from_secs(10);

pub(super) struct Client {
    app: Arc<App>,
    filter: Filter,
    point: Point,
    output: mpsc::Sender<Result<Bytes, Infallible>>,
    last_sent: Instant,
    /// Why it is waiting, as it was last told.
    obstacle: Option<String>,
}

/// The client has left, has stopped reading, or can't be served.
struct Ended;

impl Client {
    pub(super) fn new(
        app: Arc<App>,
        filter: Filter,
        point: Point,
        output: mpsc::Sender<Result<Bytes, Infallible>>,
    ) -> Self {
        Self { app, filter, point, output, last_sent: Instant::now(), obstacle: None }
    }

    pub(super) async fn run(mut self) {
        let (output, closing) = (self.output.clone(), self.app.closing.clone());
        tokio::select! {
            _ = self.follow() => {}
            () = output.closed() => {}
            () = closing.cancelled() => {}
        }
    }

    async fn follow(&mut self) -> Result<Infallible, Ended> {
        // An id without an event, so that a client that is cut off before its first can resume too.
        self.send(format!("retry: 1000\nid: {}\n\n", self.point).into()).await?;
        let mut news = hub::subscribe(&self.app);
        self.catch_up().await?;
        loop {
            match news.recv().await {
                Ok(Ok(batch)) => match self.deliver(&batch).await? {
                    true => self.tell(self.obstacle_ahead_of(&batch)).await?,
                    false => self.catch_up().await?,
                },
                Ok(Err(error)) => self.tell(Some(error.error)).await?,
                // The next batch shows what is missing.
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return Err(Ended),
            }
        }
    }

    fn obstacle_ahead_of(&self, batch: &Batch) -> Option<String> {
        self.obstacle.clone().filter(|_| self.point.number > batch.end.number)
    }

    /// Reads from the database until it has no more.
    async fn catch_up(&mut self) -> Result<(), Ended> {
        loop {
            match self.read().await {
                Ok(batch) => {
                    self.deliver(&batch).await?;
                    self.tell(batch.obstacle).await?;
                    if !batch.is_full {
                        return Ok(());
                    }
                }
                Err(error) if error.status == StatusCode::GONE => {
                    self.send(format!("event: expired\ndata: {}\n\n", json!(error)).into()).await?;
                    return Err(Ended);
                }
                Err(error) => return self.tell(Some(error.error)).await,
            }
        }
    }

    /// The snapshot ends before anything is sent, so a slow client holds nothing in the database.
    async fn read(&self) -> Outcome<Batch> {
        let reading = async {
            let mut view = self.app.view_in_turn(Lane::CatchingUp).await?;
            Batch::read(&mut view, self.point, &self.filter).await
        };
        let late = |_| Err(ApiError::unavailable("the server is busy, or its database doesn't answer"));
        timeout(limits::REQUEST_TIME, reading).await.unwrap_or_else(late)
    }

    /// Sends what is new to the client. It returns false if the batch starts above the client's point.
    async fn deliver(&mut self, batch: &Batch) -> Result<bool, Ended> {
        if self.point.log != batch.end.log || self.point.number < batch.after_number {
            return Ok(false);
        }
        if self.point.number > batch.end.number {
            return Ok(true);
        }
        let mut changes = String::new();
        for (number, change, names) in &batch.changes {
            let is_new = *number > self.point.number && self.point.pass(*number, change);
            if is_new && (matches!(change, Change::Rewind { .. }) || self.filter.takes(names)) {
                let (name, data) = event(change);
                changes += &format!("event: {name}\nid: {}\ndata: {data}\n\n", self.point);
            }
        }
        if !changes.is_empty() {
            self.send(changes.into()).await?;
        }
        if self.point.next < batch.start {
            return Ok(false);
        }
        for events in self.wanted(batch) {
            self.send(batch.events.slice(events)).await?;
        }
        self.point.next = self.point.next.max(batch.end.next);
        Ok(true)
    }

    /// The parts of a batch's events to send. Neighbours are one part.
    fn wanted(&self, batch: &Batch) -> Vec<Range<usize>> {
        let mut parts: Vec<Range<usize>> = Vec::new();
        for (place, event, names) in &batch.transactions {
            match parts.last_mut() {
                _ if *place < self.point.next || !self.filter.takes(names) => {}
                Some(part) if part.end == event.start => part.end = event.end,
                _ => parts.push(event.clone()),
            }
        }
        parts
    }

    /// Says in a comment what the client is waiting for, when that changes and after a silence.
    async fn tell(&mut self, obstacle: Option<String>) -> Result<(), Ended> {
        let is_news = obstacle.is_some() && obstacle != self.obstacle;
        self.obstacle = obstacle;
        if !is_news && self.last_sent.elapsed() < HEARTBEAT {
            return Ok(());
        }
        let reason = self.obstacle.as_deref().unwrap_or("nothing is new");
        self.send(format!(": waiting, since {reason}\nid: {}\n\n", self.point).into()).await
    }

    async fn send(&mut self, bytes: Bytes) -> Result<(), Ended> {
        self.output.send_timeout(Ok(bytes), limits::STALL_TIME).await.map_err(|_| Ended)?;
        self.last_sent = Instant::now();
        Ok(())
    }
}

fn event(change: &Change) -> (&'static str, Value) {
    match change {
        Change::Rewind { first_void, .. } => ("rewind", json!({"height": *first_void as i64 - 1})),
        Change::Applied { place, txid, applied } => (
            "applied",
            json!({"height": place.height, "position": place.position, "txid": txid, "applied": applied}),
        ),
    }
}
