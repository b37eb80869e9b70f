//! One client's WebSocket, in the protocol `graphql-transport-ws`.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use futures_util::stream::{self, AbortHandle, Abortable, BoxStream, SelectAll};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::{Instant, interval_at, sleep_until, timeout};
use tokio_util::task::AbortOnDropHandle;

use super::document::{Document, Request};
use super::failure::{Answered, Failure};
use super::topics::{self, News};
use crate::access::OwedKey;
use crate::app::App;
use crate::error::ApiError;
use crate::limits;

const PROTOCOL: &str = "graphql-transport-ws";
const INIT_TIME: Duration = Duration::from_secs(5);
/// Proxies close a connection that is silent for long.
const HEARTBEAT: Duration = Duration::from_secs(10);
/// The default would take 128 KiB for each client.
const BUFFER_BYTES: usize = 4 << 10;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Said {
    ConnectionInit {
        #[serde(default)]
        payload: Value,
    },
    Subscribe {
        id: String,
        payload: Request,
    },
    Complete {
        id: String,
    },
    Ping {},
    Pong {},
}

/// The code and the reason that a socket is closed with.
struct Closed(u16, &'static str);

const GONE: Closed = Closed(1000, "");

/// Each result comes with its operation's id, and with whether it is the only one.
type Results = BoxStream<'static, (String, News, bool)>;

struct Client {
    app: Arc<App>,
    socket: WebSocket,
    owed_key: Option<OwedKey>,
    is_admitted: bool,
    operations: HashMap<String, AbortHandle>,
    results: SelectAll<Abortable<Results>>,
}

pub(super) async fn open(app: Arc<App>, mut request: Parts) -> Response {
    let upgrade = match WebSocketUpgrade::from_request_parts(&mut request, &()).await {
        Ok(upgrade) => upgrade.protocols([PROTOCOL]),
        Err(rejection) => return ApiError::wrong(rejection.body_text()).into_response(),
    };
    let seat = match app.hub.seat() {
        Ok(_) if upgrade.selected_protocol().is_none() => {
            return ApiError::wrong(format!("the WebSocket must ask for the protocol {PROTOCOL}"))
                .into_response();
        }
        Ok(seat) => seat,
        Err(full) => return full.into_response(),
    };
    let owed_key = request.extensions.get().copied();
    let upgrade = upgrade.read_buffer_size(BUFFER_BYTES).write_buffer_size(0);
    upgrade.max_message_size(limits::BODY_BYTES).max_frame_size(limits::BODY_BYTES).on_upgrade(
        async move |socket| {
            let (operations, results) = Default::default();
            let mut client = Client { app, socket, owed_key, is_admitted: false, operations, results };
            let Err(Closed(code, reason)) = client.converse().await;
            let _ = client.send(Message::Close(Some(CloseFrame { code, reason: reason.into() }))).await;
            drop(seat);
        },
    )
}

impl Client {
    async fn converse(&mut self) -> Result<std::convert::Infallible, Closed> {
        let (deadline, closing) = (Instant::now() + INIT_TIME, self.app.closing.clone());
        let mut heartbeat = interval_at(Instant::now() + HEARTBEAT, HEARTBEAT);
        loop {
            tokio::select! {
                () = closing.cancelled() => return Err(Closed(1001, "the server is stopping")),
                () = sleep_until(deadline), if !self.is_admitted => return Err(Closed(4408, "connection_init didn't come in time")),
                _ = heartbeat.tick() => self.send(Message::Ping(Default::default())).await?,
                Some((id, news, is_only)) = self.results.next() => self.tell(&id, &news, is_only).await?,
                message = self.socket.recv() => match message.ok_or(GONE)? {
                    Ok(Message::Text(text)) => self.obey(&text).await?,
                    Ok(Message::Ping(_) | Message::Pong(_)) => {}
                    Ok(Message::Close(_)) => return Err(GONE),
                    Ok(Message::Binary(_)) | Err(_) => return Err(Closed(4400, "a message is text, of at most 64 KiB")),
                },
            }
        }
    }

    async fn obey(&mut self, text: &str) -> Result<(), Closed> {
        match serde_json::from_str(text)
            .map_err(|_| Closed(4400, "this is no message of graphql-transport-ws"))?
        {
            Said::ConnectionInit { .. } if self.is_admitted => {
                Err(Closed(4429, "connection_init came twice"))
            }
            Said::ConnectionInit { payload } if self.owed_key.is_some_and(|key| !key.is_in(&payload)) => {
                Err(Closed(4403, "the API key is missing or wrong. Give it as `api_key` in connectionParams"))
            }
            Said::ConnectionInit { .. } => {
                self.is_admitted = true;
                self.send(json!({"type": "connection_ack"}).to_string().into()).await
            }
            Said::Subscribe { .. } if !self.is_admitted => Err(Closed(4401, "send connection_init first")),
            Said::Subscribe { id, .. } if self.operations.contains_key(&id) => {
                Err(Closed(4409, "that id is in use"))
            }
            Said::Subscribe { id, payload } => match self.start(id.clone(), payload) {
                Ok(results) => {
                    let (results, handle) = stream::abortable(results);
                    self.results.push(results);
                    self.operations.insert(id, handle);
                    Ok(())
                }
                Err(failure) => self.tell(&id, &News::End(failure.errors().to_string().into()), true).await,
            },
            Said::Complete { id } => {
                self.end(&id);
                Ok(())
            }
            Said::Ping {} => self.send(json!({"type": "pong"}).to_string().into()).await,
            Said::Pong {} => Ok(()),
        }
    }

    fn start(&self, id: String, request: Request) -> Answered<Results> {
        if self.operations.len() >= limits::SUBSCRIPTIONS {
            return Err(Failure::past(limits::SUBSCRIPTIONS, "subscriptions on one WebSocket"));
        }
        let (app, document) = (Arc::clone(&self.app), Document::read(request)?);
        if !document.is_subscription {
            // In a task of its own, so that a client that doesn't read holds no connection to the database.
            let task =
                AbortOnDropHandle::new(tokio::spawn(async move { topics::once(&app, &document).await }));
            return Ok(stream::once(task)
                .map(move |news| (id.clone(), news.unwrap_or(News::Waiting), true))
                .boxed());
        }
        let mut receiver = topics::subscribe(&app, document)?;
        receiver.mark_changed();
        let next = async |mut receiver: tokio::sync::watch::Receiver<News>| {
            receiver.changed().await.ok()?;
            let news = receiver.borrow_and_update().clone();
            Some((news, receiver))
        };
        Ok(stream::unfold(receiver, next).map(move |news| (id.clone(), news, false)).boxed())
    }

    fn end(&mut self, id: &str) {
        self.operations.remove(id).inspect(AbortHandle::abort);
    }

    async fn tell(&mut self, id: &str, news: &News, is_only: bool) -> Result<(), Closed> {
        let message = |kind: &str, payload: &str| {
            format!(r#"{{"id":{},"type":"{kind}","payload":{payload}}}"#, json!(id)).into()
        };
        match news {
            News::Waiting => {}
            News::Reply(reply) => self.send(message("next", reply)).await?,
            News::End(errors) => {
                self.end(id);
                return self.send(message("error", errors)).await;
            }
        }
        if is_only {
            self.end(id);
            self.send(json!({"id": id, "type": "complete"}).to_string().into()).await?;
        }
        Ok(())
    }

    async fn send(&mut self, message: Message) -> Result<(), Closed> {
        timeout(limits::STALL_TIME, self.socket.send(message)).await.ok().and_then(Result::ok).ok_or(GONE)
    }
}
