//! A client of a server on loopback, for JSON and for server-sent events.

use reqwest::{Method, RequestBuilder, Response};
use serde_json::Value;

#[derive(Clone)]
pub struct Web {
    pub url: String,
    client: reqwest::Client,
}

impl Web {
    pub fn new(url: impl Into<String>) -> Self {
        #[allow(deprecated)]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let builder = reqwest::Client::builder().no_proxy().tls_certs_only([]);
        Self { url: url.into(), client: builder.build().unwrap() }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.url))
    }

    /// The status and the body.
    pub async fn text(&self, path: &str) -> (u16, String) {
        let response = self.request(Method::GET, path).send().await.unwrap();
        (response.status().as_u16(), response.text().await.unwrap())
    }

    /// Asserts that it is answered.
    pub async fn get(&self, path: &str) -> Value {
        let (status, body) = self.text(path).await;
        assert_eq!(status, 200, "{path}: {body}");
        serde_json::from_str(&body).unwrap()
    }

    pub async fn post(&self, path: &str, body: Value) -> Value {
        let response = self.request(Method::POST, path).body(body.to_string()).send().await.unwrap();
        serde_json::from_str(&response.text().await.unwrap()).unwrap()
    }

    /// Asserts that it is refused with this status, and that the error has these words.
    pub async fn refuses(&self, path: &str, status: u16, words: &str) {
        let (found, body) = self.text(path).await;
        let error = serde_json::from_str::<Value>(&body).unwrap_or_default()["error"].take();
        assert!(
            found == status && error.as_str().is_some_and(|error| error.contains(words)),
            "{path}: {found} {body}"
        );
    }

    /// The `list` of each page that `next_cursor` leads to. `path` has a query.
    pub async fn all(&self, path: &str, list: &str) -> Vec<Value> {
        let (mut items, mut page) = (Vec::new(), self.get(path).await);
        loop {
            items.append(page[list].as_array_mut().unwrap());
            let Some(cursor) = page["next_cursor"].as_str() else { return items };
            page = self.get(&format!("{path}&cursor={cursor}")).await;
        }
    }

    /// Opens `/api/stream`. The error is the status, or 0 if there is no reply.
    pub async fn stream(&self, query: &str, last_id: Option<&str>) -> Result<Events, u16> {
        self.open_stream(query, last_id, "*/*").await
    }

    /// The same, as a browser's `EventSource` asks.
    pub async fn event_source(&self, query: &str, last_id: Option<&str>) -> Result<Events, u16> {
        self.open_stream(query, last_id, "text/event-stream").await
    }

    async fn open_stream(&self, query: &str, last_id: Option<&str>, accepted: &str) -> Result<Events, u16> {
        let request = self.request(Method::GET, &format!("/api/stream?{query}")).header("Accept", accepted);
        let request = last_id.into_iter().fold(request, |request, id| request.header("Last-Event-ID", id));
        match request.send().await.map_err(|_| 0u16)? {
            response if response.status() == 200 => Ok(Events { response, unread: Vec::new() }),
            response => Err(response.status().as_u16()),
        }
    }
}

pub struct Events {
    response: Response,
    unread: Vec<u8>,
}

/// One message. A field that it lacks is empty.
#[derive(Debug, Default)]
pub struct Event {
    pub name: String,
    pub id: String,
    pub data: Value,
    pub comment: String,
}

impl Events {
    /// It is `None` once the stream has ended or broken.
    pub async fn next(&mut self) -> Option<Event> {
        let end = loop {
            match self.unread.windows(2).position(|pair| pair == b"\n\n") {
                Some(end) => break end,
                None => self.unread.extend(self.response.chunk().await.ok()??),
            }
        };
        let mut event = Event::default();
        for line in String::from_utf8(self.unread.drain(..end + 2).collect()).unwrap().lines() {
            match line.split_once(": ") {
                Some(("event", name)) => event.name = name.to_owned(),
                Some(("id", id)) => event.id = id.to_owned(),
                Some(("data", data)) => event.data = serde_json::from_str(data).unwrap(),
                Some(("", comment)) => event.comment = comment.to_owned(),
                _ => {}
            }
        }
        Some(event)
    }

    /// Passes over messages that have only an id or a comment.
    pub async fn next_named(&mut self) -> Event {
        loop {
            let event = self.next().await.expect("the stream goes on");
            if !event.name.is_empty() {
                return event;
            }
        }
    }
}
