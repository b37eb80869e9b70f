//! What each setting of a stream means for us. It does no I/O.
//!
//! The settings stay JSON, so that changing one keeps those that this release has never heard of.
//! Any setting that is not named here does no harm. docs/operations.md lists them all.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

/// The headers of a message count towards its size.
const HEADER_ROOM: usize = 160;
const MIN_PART: usize = 256;

/// What a publisher asks of its stream. `None` leaves a setting as it is.
#[derive(Clone, Default)]
pub(crate) struct Retention {
    pub(crate) replicas: Option<usize>,
    pub(crate) max_age: Option<Duration>,
    pub(crate) max_bytes: Option<u64>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings(Map<String, Value>);

impl Settings {
    pub(crate) fn of_new_stream(name: &str) -> Self {
        let settings =
            [("name", json!(name)), ("subjects", json!(subjects(name))), ("discard", json!("old"))];
        Self(settings.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
    }

    pub(crate) fn with(mut self, retention: &Retention) -> Self {
        let limit = |value: u128| i64::try_from(value).unwrap_or(i64::MAX);
        let age = retention.max_age.map(|age| limit(age.as_nanos()));
        let window = age.filter(|age| *age > 0 && self.number("duplicate_window") > Some(age.unsigned_abs()));
        let changes = [
            ("num_replicas", retention.replicas.map(|replicas| limit(replicas as u128))),
            ("max_bytes", retention.max_bytes.map(|bytes| limit(bytes.into()))),
            ("max_age", age),
            ("duplicate_window", window),
        ];
        for (key, value) in changes {
            self.0.extend(value.map(|value| (key.to_owned(), value.into())));
        }
        self
    }

    /// Why a reader can't trust this stream.
    pub(crate) fn unfit_to_read(&self) -> Option<&'static str> {
        let origins = self.origins();
        let rules = [
            (
                self.0.get("retention").is_some_and(|policy| policy != "limits"),
                "its `retention` is not `limits`, so messages vanish before every reader has them. Make a stream \
                 with `retention: limits`",
            ),
            (
                self.number("max_msgs_per_subject").is_some(),
                "it has `max_msgs_per_subject`, which deletes messages from the middle. Use `max_msgs`, `max_bytes` \
                 or `max_age`",
            ),
            (
                self.number("subject_delete_marker_ttl").is_some(),
                "it has `subject_delete_marker_ttl`, which puts the server's own messages among ours. Unset it",
            ),
            (origins.len() > 1, "it has several `sources`, whose messages would be mixed. Give it one"),
            (
                origins.iter().any(|origin| is_filtered(origin)),
                "its `mirror` or `sources` has a `filter_subject` that leaves out the subject of blocks or that of \
                 changes. Remove the filter",
            ),
        ];
        rules.into_iter().find(|(is_broken, _)| *is_broken).map(|(_, reason)| reason)
    }

    /// Why a relay can't publish to this stream.
    pub(crate) fn unfit_to_write(&self, name: &str) -> Option<String> {
        let rules = [
            (self.is_set("mirror"), "it is a `mirror`. Give the relay the stream that it mirrors"),
            (
                !self.origins().is_empty(),
                "it has `sources`, whose messages would be mixed with ours. Remove them",
            ),
            (self.is_set("sealed"), "it is `sealed`, and takes no more messages. Use another stream"),
            (self.is_set("no_ack"), "it has `no_ack`, so a relay can't know what was stored. Unset it"),
            (
                self.is_set("allow_msg_counter"),
                "it has `allow_msg_counter`, and takes only counts. Use another stream",
            ),
            (self.max_part() < MIN_PART, "its `max_msg_size` is too small. Make it at least 1024"),
        ];
        if let Some((_, reason)) = rules.into_iter().find(|(is_broken, _)| *is_broken) {
            return Some(reason.to_owned());
        }
        if let Some(missing) = subjects(name).iter().find(|subject| !self.captures(subject)) {
            return Some(format!("its `subjects` don't include `{missing}`. Add that, or `{name}.>`"));
        }
        self.unfit_to_read().map(str::to_owned)
    }

    /// A setting that works, and that a relay's operator should know of.
    pub(crate) fn caveat(&self) -> Option<&'static str> {
        let has = |key: &str, value: &str| self.0.get(key).is_some_and(|found| found == value);
        if has("storage", "memory") {
            Some("its `storage` is `memory`, so its blocks are lost when its servers stop")
        } else if has("persist_mode", "async") {
            Some(
                "its `persist_mode` is `async`, so a crash of its server can lose blocks that readers have seen",
            )
        } else if has("discard", "new") && self.number("max_bytes").or(self.number("max_msgs")).is_some() {
            Some("its `discard` is `new`, so the relay will stop when the stream is full")
        } else {
            None
        }
    }

    /// Why these parts of one entry can't be in the stream at the same time.
    pub(crate) fn too_small_for(&self, parts: &[Vec<u8>]) -> Option<String> {
        let needs = [
            ("max_msgs", parts.len()),
            ("max_bytes", parts.iter().map(|part| part.len() + HEADER_ROOM).sum()),
        ];
        let (key, needed) = needs
            .into_iter()
            .find(|(key, needed)| self.number(key).is_some_and(|limit| limit < *needed as u64))?;
        Some(format!("its `{key}` is too small for one group of blocks, which needs {needed}. Raise it"))
    }

    /// The most bytes of ours that fit in one message.
    pub(crate) fn max_part(&self) -> usize {
        self.number("max_msg_size").map_or(usize::MAX, |size| (size as usize).saturating_sub(HEADER_ROOM))
    }

    /// The sequence number of the first message that the stream was ever given.
    pub(crate) fn first_sequence(&self) -> u64 {
        self.number("first_seq").unwrap_or(1)
    }

    /// Whether messages are stored under the subjects that the relay gave them.
    pub(crate) fn keeps_subjects(&self) -> bool {
        let transforms =
            |origin: &&Value| origin["subject_transforms"].as_array().is_some_and(|all| !all.is_empty());
        !self.is_set("subject_transform") && !self.origins().iter().any(transforms)
    }

    /// The subject on which a relay wakes its readers: one that the stream doesn't store.
    pub(crate) fn wake_subject(&self, name: &str) -> Option<String> {
        [format!("{name}.wake"), format!("{name}-wake")].into_iter().find(|subject| !self.captures(subject))
    }

    fn captures(&self, subject: &str) -> bool {
        let patterns = self.0.get("subjects").and_then(Value::as_array).into_iter().flatten();
        patterns.filter_map(Value::as_str).any(|pattern| matches(pattern, subject))
    }

    /// The streams that this one copies.
    fn origins(&self) -> Vec<&Value> {
        let sources = self.0.get("sources").and_then(Value::as_array).into_iter().flatten();
        sources.chain(self.0.get("mirror").filter(|mirror| mirror.is_object())).collect()
    }

    /// A limit, unless it is 0 or -1, which mean none.
    fn number(&self, key: &str) -> Option<u64> {
        self.0.get(key)?.as_u64().filter(|number| *number > 0)
    }

    fn is_set(&self, key: &str) -> bool {
        self.0.get(key).is_some_and(|value| !value.is_null() && *value != false)
    }
}

/// Blocks, and then rewinds, rollbacks and reapplies, so that a reader that has all its blocks can skip to those.
pub(crate) fn subjects(name: &str) -> [String; 2] {
    [format!("{name}.blocks"), format!("{name}.changes")]
}

fn is_filtered(origin: &Value) -> bool {
    let transforms =
        origin["subject_transforms"].as_array().into_iter().flatten().map(|transform| &transform["src"]);
    let filters: Vec<&str> = transforms
        .chain([&origin["filter_subject"]])
        .filter_map(Value::as_str)
        .filter(|filter| !filter.is_empty())
        .collect();
    let passes = |last: &str| {
        filters
            .iter()
            .any(|filter| filter.rsplit('.').next().is_some_and(|end| [last, "*", ">"].contains(&end)))
    };
    !(filters.is_empty() || passes("blocks") && passes("changes"))
}

fn matches(pattern: &str, subject: &str) -> bool {
    let mut tokens = subject.split('.');
    for wanted in pattern.split('.') {
        match tokens.next() {
            Some(_) if wanted == ">" => return true,
            Some(token) if wanted == "*" || wanted == token => {}
            _ => return false,
        }
    }
    tokens.next().is_none()
}
