//! Subscriptions with the same text and variables are one topic, whose task runs the query for them all.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::json;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::document::Document;
use super::failure::{Answered, Failure};
use super::running::Prepared;
use super::watcher::{self, Alarm, Signs};
use crate::app::{App, Lane};
use crate::error::ApiError;
use crate::limits;

/// A query that takes longer than this runs among those that catch up, and so holds up no quick one.
const QUICK: Duration = Duration::from_millis(100);

/// A topic's latest result, as JSON. A slow client gets only the latest.
#[derive(Clone, PartialEq)]
pub(super) enum News {
    Waiting,
    /// Its data, or why there is none just now.
    Reply(Arc<str>),
    /// The errors that end it.
    End(Arc<str>),
}

#[derive(Default)]
pub(super) struct Topics(Mutex<HashMap<String, watch::Sender<News>>>);

impl Topics {
    fn all(&self) -> MutexGuard<'_, HashMap<String, watch::Sender<News>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn subscribe(app: &Arc<App>, document: Document) -> Answered<watch::Receiver<News>> {
    let (key, mut topics) = (json!(document.request).to_string(), app.graphql.topics.all());
    if let Some(sender) = topics.get(&key) {
        return Ok(sender.subscribe());
    } else if topics.len() >= limits::TOPICS {
        let full = format!("the server has its limit of {} different subscriptions", limits::TOPICS);
        return Err(ApiError::unavailable(full).into());
    }
    let (sender, receiver) = watch::channel(News::Waiting);
    topics.insert(key.clone(), sender.clone());
    tokio::spawn(keep_up(Arc::clone(app), document, key, sender));
    Ok(receiver)
}

/// The result of a query that is sent over a WebSocket.
pub(super) async fn once(app: &App, document: &Document) -> News {
    run(app, document, &mut Prepared::default(), Lane::Slow, &Alarm::default()).await
}

async fn keep_up(app: Arc<App>, document: Document, key: String, sender: watch::Sender<News>) {
    // It goes only while no client can join, so that none is left with a topic that has no task.
    let unheard = async {
        loop {
            sender.closed().await;
            let mut topics = app.graphql.topics.all();
            if sender.receiver_count() == 0 {
                break topics.remove(&key);
            }
        }
    };
    tokio::select! {
        _ = unheard => {}
        () = follow(&app, &document, &sender) => drop(app.graphql.topics.all().remove(&key)),
    }
}

async fn follow(app: &Arc<App>, document: &Document, sender: &watch::Sender<News>) {
    let (alarm, mut prepared) = (watcher::listen(app), Prepared { is_patient: true, ..Prepared::default() });
    // The first run's cost isn't known, so it goes among the requests that may scan.
    let mut lane = Lane::Slow;
    loop {
        let news = run(app, document, &mut prepared, lane, &alarm).await;
        let is_over = matches!(news, News::End(_));
        sender.send_if_modified(|last| std::mem::replace(last, news) != *last);
        if is_over {
            return;
        }
        lane = if prepared.took < QUICK { Lane::AtTheTip } else { Lane::CatchingUp };
        // No query has more than half of a connection's time.
        sleep(prepared.took).await;
        alarm.bell.notified().await;
    }
}

async fn run(app: &App, document: &Document, prepared: &mut Prepared, lane: Lane, alarm: &Alarm) -> News {
    let set_signs = |own: &Prepared| {
        own.plan.iter().for_each(|(schema, plan)| *alarm.signs() = Signs::of(plan, &schema.entities))
    };
    set_signs(prepared);
    let late = |_| Err(ApiError::unavailable("the server is busy, or its database doesn't answer").into());
    match timeout(limits::REQUEST_TIME, prepared.run(app, document, lane, &set_signs))
        .await
        .unwrap_or_else(late)
    {
        Ok(reply) => News::Reply(reply.into()),
        Err(failure @ Failure::Wrong(_)) => News::End(failure.errors().to_string().into()),
        Err(failure) => {
            alarm.signs().is_untold = true;
            News::Reply(json!({"data": null, "errors": failure.errors()}).to_string().into())
        }
    }
}
