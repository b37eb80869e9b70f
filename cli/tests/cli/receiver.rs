//! A receiver of webhooks, which checks each signature with the Standard Webhooks project's own library.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use archivolt_harness::{Proxy, TestDb, eventually};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::routing::post;
use serde_json::Value;

pub(crate) const SECRET: &str = "whsec_aHVudGVyMmh1bnRlcjJodW50ZXIyaHVudGVyMg==";
pub(crate) const PATH: &str = "/hooks/hunter2";

/// What to do with a request.
#[derive(Clone, Copy, Default)]
pub(crate) struct Answer {
    pub(crate) refusal: Option<u16>,
    /// Whether it acts on the message even though it then fails.
    pub(crate) acts_anyway: bool,
    pub(crate) delay: Duration,
    pub(crate) retry_after: Option<u16>,
}

pub(crate) struct State {
    pub(crate) answer: Box<dyn FnMut(&Value) -> Answer + Send>,
    /// When each request came, with its id.
    pub(crate) requests: Vec<(Instant, String)>,
    /// Without repeated ids.
    pub(crate) taken: Vec<Value>,
    ids: BTreeSet<String>,
}

pub(crate) struct Receiver {
    state: Arc<Mutex<State>>,
    pub(crate) network: Proxy,
    url: String,
}

impl Receiver {
    pub(crate) async fn start() -> Self {
        let (requests, taken, ids) = Default::default();
        let state =
            Arc::new(Mutex::new(State { answer: Box::new(|_| Answer::default()), requests, taken, ids }));
        let (listener, shared) =
            (tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::clone(&state));
        let url = format!("http://{}{PATH}", listener.local_addr().unwrap());
        let router =
            axum::Router::new().route(PATH, post(move |headers, body| receive(shared, headers, body)));
        tokio::spawn(axum::serve(listener, router).into_future());
        let network = Proxy::to(&url).await;
        Self { state, url: network.front(&url), network }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(crate) fn answer(&self, answer: impl FnMut(&Value) -> Answer + Send + 'static) {
        self.state().answer = Box::new(answer);
    }

    /// The sections of these webhooks, each with its name and its other keys.
    pub(crate) fn sections(&self, webhooks: &[(&str, &str)]) -> String {
        webhooks
            .iter()
            .map(|(name, keys)| {
                format!("[webhooks.{name}]\nurl = '{}'\nsecret = '{SECRET}'\n{keys}\n", self.url)
            })
            .collect()
    }

    /// Writes a project that starts with `top`, and returns its flag.
    pub(crate) fn project(&self, db: &TestDb, top: &str, webhooks: &[(&str, &str)]) -> String {
        let file = db.folder.path().join("archivolt.toml");
        std::fs::write(db.folder.path().join("pool.json"), archivolt_testkit::Traffic::POOL_IDL).unwrap();
        std::fs::write(&file, format!("idl = 'pool.json'\n{top}\n{}", self.sections(webhooks))).unwrap();
        format!("--config {}", file.display())
    }

    /// Each message's type, with one column of its row.
    pub(crate) fn heard(&self, webhook: &str, column: &str) -> Vec<String> {
        let line = |own: &Value| format!("{} {}", own["type"].as_str().unwrap(), own["row"][column]);
        self.state().taken.iter().filter(|own| own["webhook"] == webhook).map(line).collect()
    }

    pub(crate) async fn hears(&self, webhook: &str, column: &str, lines: &[&str]) {
        eventually(&format!("it has heard {lines:?}"), async || {
            self.heard(webhook, column).len() >= lines.len()
        })
        .await;
        assert_eq!(self.heard(webhook, column), lines);
    }

    /// The rows that stand, sorted as text. No row may come twice, or be retracted before it has come.
    pub(crate) fn rows(&self, webhook: &str) -> BTreeSet<String> {
        let mut rows = BTreeSet::new();
        for message in self.state().taken.iter().filter(|own| own["webhook"] == webhook) {
            let row = message["row"].to_string();
            assert!(if message["type"] == "row" { rows.insert(row) } else { rows.remove(&row) }, "{message}");
        }
        rows
    }
}

async fn receive(
    state: Arc<Mutex<State>>,
    headers: HeaderMap,
    body: String,
) -> (StatusCode, HeaderMap, &'static str) {
    standardwebhooks::Webhook::new(SECRET).unwrap().verify(body.as_bytes(), &headers).unwrap();
    let (id, message) =
        (headers["webhook-id"].to_str().unwrap().to_owned(), serde_json::from_str(&body).unwrap());
    let answer = {
        let mut state = state.lock().unwrap();
        let answer = (state.answer)(&message);
        state.requests.push((Instant::now(), id.clone()));
        if (answer.refusal.is_none() || answer.acts_anyway) && state.ids.insert(id) {
            state.taken.push(message);
        }
        answer
    };
    tokio::time::sleep(answer.delay).await;
    let mut headers = HeaderMap::from_iter(
        answer.retry_after.map(|seconds| (axum::http::header::RETRY_AFTER, seconds.into())),
    );
    headers.insert("location", HeaderValue::from_static(PATH));
    (StatusCode::from_u16(answer.refusal.unwrap_or(200)).unwrap(), headers, PATH)
}
