//! A node's replies as JSON Lines, which the testkit replays: format version 1.
//!
//! The first line is `{"archivolt_recording": 1}`. Each other has a `request`, and its `reply` or else its `fault`, all as text.

use std::sync::{Mutex, PoisonError};

use archivolt_http::Endpoint;
use archivolt_wire as wire;
use serde_json::json;

use super::Fault;

pub(crate) struct Recording(Mutex<String>);

impl Recording {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(format!("{}\n", json!({"archivolt_recording": 1}))))
    }

    pub(super) fn add(&self, endpoint: &Endpoint, request: &str, outcome: &Result<Vec<u8>, Fault>) {
        let hidden = |text: &str| endpoint.without_secrets(text);
        // A result is the chain's, and must stay as it is. Only a server's own words can repeat what we sent.
        let has_only_results = |body| {
            let is_result = |own: &wire::Reply<()>| matches!(own.outcome, Ok(Some(())));
            wire::replies(body, |own| own.skip()).is_ok_and(|all| all.iter().all(is_result))
        };
        let line = match outcome {
            Ok(body) if has_only_results(body) => {
                json!({"request": request, "reply": String::from_utf8_lossy(body)})
            }
            Ok(body) => json!({"request": request, "reply": hidden(&String::from_utf8_lossy(body))}),
            // Some nodes send their errors under another status than 200.
            Err(Fault::Rpc { code, message }) => {
                json!({"request": request, "reply": json!({"error": {"code": code, "message": message}}).to_string()})
            }
            Err(fault) => json!({"request": request, "fault": hidden(&fault.to_string())}),
        };
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) += &format!("{line}\n");
    }

    pub(crate) fn into_text(self) -> String {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
