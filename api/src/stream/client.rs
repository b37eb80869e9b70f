//! Brings one client from its point to the top, and keeps it there.

use std::convert::Infallible;
use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use archivolt_sql::read::Change;
use axum::body::Bytes;
use axum::http::StatusCode;
use serde_json::{Value, json};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout};

use super::batch::{Batch, Filter};
use super::point::Point;
use super::{hub, refusal};
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::limits;

/// Proxies close a connection that is silent for long.
const HEARTBEAT: Duration = Duration::from_secs(10);

/// A client that doesn't read holds a few of these in memory.
const CHUNK: usize = 8 << 10;

/// A client this few blocks below the top counts as being at the tip.
const NEAR: u64 = 20;

pub(super) fn lane_for(point: Point, top: Option<u64>) -> Lane {
    if top.is_some_and(|top| top.saturating_sub(point.next.height) > NEAR) {
        Lane::CatchingUp
    } else {
        Lane::AtTheTip
    }
}

pub(super) struct Client {
    app: Arc<App>,
    filter: Filter,
    point: Point,
    /// The highest block, when it last looked.
    top: Option<u64>,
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
        (point, top): (Point, Option<u64>),
        output: mpsc::Sender<Result<Bytes, Infallible>>,
    ) -> Self {
        Self { app, filter, point, top, output, last_sent: Instant::now(), obstacle: None }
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
                Ok(Ok(batch)) => match self.obstacle.is_none() && self.deliver(&batch).await? {
                    true => self.tell(None).await?,
                    false => self.catch_up().await?,
                },
                Ok(Err(error)) => self.tell(Some(error.error)).await?,
                // The next batch shows what is missing.
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return Err(Ended),
            }
        }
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
                    self.send(refusal::expired(&error).into()).await?;
                    return Err(Ended);
                }
                Err(error) => return self.tell(Some(error.error)).await,
            }
        }
    }

    /// The snapshot ends before anything is sent, so a slow client holds nothing in the database.
    async fn read(&mut self) -> Outcome<Batch> {
        let reading = async {
            let mut view = self.app.view_in_turn(lane_for(self.point, self.top)).await?;
            self.top = view.coverage.height();
            Batch::read(&mut view, self.point, &self.filter).await
        };
        let late = |_| Err(ApiError::unavailable("the server is busy, or its database doesn't answer"));
        timeout(limits::REQUEST_TIME, reading).await.unwrap_or_else(late)
    }

    /// Sends what is new to the client. It returns false unless the batch goes on from the client's point.
    async fn deliver(&mut self, batch: &Batch) -> Result<bool, Ended> {
        let marks = std::iter::once(batch.after).chain(batch.changes.iter().map(|(mark, ..)| *mark));
        let Some((had, mark)) = marks.enumerate().find(|(_, mark)| self.point.is_at(*mark)) else {
            return Ok(false);
        };
        if self.point.log != batch.end.log {
            return Ok(false);
        }
        self.point.mark = mark;
        let mut events = String::new();
        for (mark, change, names) in &batch.changes[had..] {
            if self.point.pass(*mark, change)
                && (matches!(change, Change::Rewind { .. }) || self.filter.takes(names))
            {
                let (name, data) = event(change);
                let _ = write!(events, "event: {name}\nid: {}\ndata: {data}\n\n", self.point);
            }
        }
        let goes_on = batch.start <= self.point.next;
        for transaction in batch.transactions.iter().filter(|_| goes_on) {
            if transaction.place >= self.point.next && self.filter.takes(&transaction.names) {
                self.point.advance(transaction.place.next(), transaction.block);
                let _ =
                    write!(events, "event: transaction\nid: {}\ndata: {}\n\n", self.point, transaction.json);
            }
            if events.len() > CHUNK {
                self.send(std::mem::take(&mut events).into()).await?;
            }
        }
        if !events.is_empty() {
            self.send(events.into()).await?;
        }
        if goes_on {
            self.point.advance(batch.end.next, batch.end.block);
        }
        Ok(goes_on)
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
