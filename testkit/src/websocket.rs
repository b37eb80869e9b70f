//! Subscriptions and events.

use std::sync::Arc;

use axum::extract::ws::{Message, WebSocket};
use axum::extract::{State, WebSocketUpgrade};
use axum::response::Response;
use serde_json::{Value, json};
use tokio::sync::{broadcast, watch};

use crate::node::Shared;

pub(crate) struct Sockets {
    /// `None` closes every socket.
    events: broadcast::Sender<Option<(&'static str, Value)>>,
    /// The topic of each subscription on an open socket.
    topics: watch::Sender<Vec<String>>,
}

impl Default for Sockets {
    fn default() -> Self {
        Self { events: broadcast::Sender::new(4_096), topics: watch::Sender::default() }
    }
}

impl Sockets {
    pub(crate) fn publish(&self, topic: &'static str, data: Value) {
        let _ = self.events.send(Some((topic, data)));
    }

    pub(crate) fn drop_all(&self) {
        let _ = self.events.send(None);
    }

    pub(crate) async fn subscribers(&self, topic: &str, count: usize) {
        let reached = |topics: &Vec<String>| topics.iter().filter(|known| *known == topic).count() == count;
        let _ = self.topics.subscribe().wait_for(reached).await;
    }

    /// Returns when the socket or the node closes.
    async fn serve(&self, shared: &Shared, socket: &mut WebSocket, topics: &mut Vec<String>) -> Option<()> {
        let mut events = self.events.subscribe();
        loop {
            let reply = tokio::select! {
                event = events.recv() => match event.ok()?? {
                    (topic, data) if topics.iter().any(|own| own == topic) => json!({"topic": topic, "data": data}),
                    _ => continue,
                },
                message = socket.recv() => {
                    let Message::Text(text) = message?.ok()? else { continue };
                    let params = text.parse::<Value>().ok()?.get("params")?.clone();
                    let topic = params["topic"].as_str()?;
                    if shared.state().behaviour.refused_topics.contains(topic) {
                        json!({"status": "Error", "error": "Subscription refused"})
                    } else {
                        topics.push(topic.to_owned());
                        self.topics.send_modify(|all| all.push(topic.to_owned()));
                        let id = topics.len().to_string();
                        json!({"status": "Subscribed", "subscription_id": id, "topic": topic, "request_id": params["request_id"]})
                    }
                }
            };
            socket.send(Message::text(reply.to_string())).await.ok()?;
        }
    }
}

pub(crate) async fn accept(State(shared): State<Arc<Shared>>, upgrade: WebSocketUpgrade) -> Response {
    upgrade.on_upgrade(|mut socket| async move {
        let mut topics = Vec::new();
        shared.stopped.run_until_cancelled(shared.sockets.serve(&shared, &mut socket, &mut topics)).await;
        shared.sockets.topics.send_modify(|all| {
            for topic in &topics {
                all.extract_if(.., |known| known == topic).next();
            }
        });
    })
}
