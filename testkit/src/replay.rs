//! The replies that `archivolt doctor --record` has saved.

use std::collections::{BTreeMap, HashMap};
use std::io;

use serde_json::value::RawValue;
use serde_json::{Value, json};

const VERSION: u64 = 1;

/// By method and params: `result` or `error`, and that as the node wrote it.
#[derive(Default)]
pub(crate) struct Recorded(HashMap<String, (&'static str, String)>);

type Reply<'a> = BTreeMap<&'a str, &'a RawValue>;

fn key(call: &Value) -> String {
    format!("{} {}", call["method"], call["params"])
}

impl Recorded {
    pub(crate) fn read(text: &str) -> io::Result<Self> {
        let invalid = |reason: String| io::Error::new(io::ErrorKind::InvalidData, reason);
        let mut lines =
            text.trim_start_matches('\u{feff}').lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
        match lines.next().and_then(|(line, _)| line.parse::<Value>().ok()?["archivolt_recording"].as_u64()) {
            Some(VERSION) => {}
            Some(_) => return Err(invalid("the recording was written by a newer release".to_owned())),
            None => return Err(invalid("this is no recording of `archivolt doctor`".to_owned())),
        }
        let mut recorded = Self::default();
        for (line, number) in lines {
            let damaged = |error: serde_json::Error| {
                invalid(format!("line {number} of the recording is damaged: {error}"))
            };
            let exchange: Value = line.parse().map_err(damaged)?;
            let request = exchange["request"].as_str().unwrap_or_default().parse().map_err(damaged)?;
            recorded.add(request, exchange["reply"].as_str().unwrap_or_default());
        }
        Ok(recorded)
    }

    /// A later reply takes the place of an earlier one, unless only that has a result. One that is no JSON is left out.
    fn add(&mut self, request: Value, reply: &str) {
        let replies = serde_json::from_str::<Vec<Reply>>(reply)
            .or_else(|_| serde_json::from_str(reply).map(|only| vec![only]));
        for reply in replies.unwrap_or_default() {
            let has_its_id = |call: &&Value| {
                reply
                    .get("id")
                    .is_some_and(|id| id.get().trim_matches('"').parse().ok() == call["id"].as_u64())
            };
            let Some(call) = request.as_array().map_or(Some(&request), |calls| calls.iter().find(has_its_id))
            else {
                continue;
            };
            match (reply.get("result").filter(|own| own.get() != "null"), reply.get("error")) {
                (Some(result), _) => self.add_result(call, result.get()),
                (_, Some(error)) => _ = self.0.entry(key(call)).or_insert(("error", error.get().to_owned())),
                _ => _ = self.0.entry(key(call)).or_insert(("result", "null".to_owned())),
            }
        }
    }

    /// A block also tells its parent's hash, so that a run can end at any block.
    fn add_result(&mut self, call: &Value, result: &str) {
        self.0.insert(key(call), ("result", result.to_owned()));
        let parent = || {
            let height = call["params"][0]
                .as_u64()
                .filter(|_| call["method"] == "get_block_by_height")?
                .checked_sub(1)?;
            let hash: [u8; 32] = serde_json::from_str(
                serde_json::from_str::<Reply>(result).ok()?.get("previous_block_hash")?.get(),
            )
            .ok()?;
            Some((
                key(&json!({"method": "get_block_hash", "params": height})),
                format!("\"{}\"", archivolt_core::Hash::from(hash)),
            ))
        };
        if let Some((key, hash)) = parent() {
            self.0.entry(key).or_insert(("result", hash));
        }
    }

    pub(crate) fn reply(&self, call: &Value) -> String {
        match self.0.get(&key(call)) {
            Some((kind, text)) => format!(r#"{{"jsonrpc":"2.0","{kind}":{text},"id":{}}}"#, call["id"]),
            None => json!({"jsonrpc": "2.0", "error": {"code": 404, "message": "The recording doesn't have it"}, "id": call["id"]}).to_string(),
        }
    }
}
