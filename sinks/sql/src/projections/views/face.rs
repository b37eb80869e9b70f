//! What readers are told of a typed view. It is the JSON in the column `columns` of `archivolt_views`.

use archivolt_core::describe::DataKind;
use archivolt_core::prelude::*;
use archivolt_core::shape::Form;
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Face {
    pub(crate) columns: Vec<FaceColumn>,
    pub(crate) docs: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct FaceColumn {
    pub(crate) name: String,
    pub(crate) form: Form,
    #[serde(default)]
    pub(crate) is_small: bool,
    #[serde(default)]
    pub(crate) docs: Option<String>,
}

impl Face {
    /// Up to version 7 it is only a list of pairs, each a name and a form.
    pub(crate) fn read(json: &str) -> IndexerResult<Self> {
        match json.starts_with('[') {
            true => serde_json::from_str(json).map(|columns| Self { columns, docs: None }),
            false => serde_json::from_str(json),
        }
        .map_err(Error::other)
    }
}

/// What a view's rows are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Call,
    Event,
    State,
    History,
}

impl Subject {
    pub(super) fn all_of(kind: DataKind) -> &'static [Self] {
        match kind {
            DataKind::Instruction => &[Self::Call],
            DataKind::Event => &[Self::Event],
            _ => &[Self::State, Self::History],
        }
    }

    /// As a view's name and its entry have it.
    pub(super) fn word(self) -> &'static str {
        ["call", "evt", "state", "history"][self as usize]
    }

    /// For an entry such as `call swap`.
    pub(crate) fn of_entry(entry: &str) -> Self {
        [Self::Event, Self::State, Self::History]
            .into_iter()
            .find(|own| entry.starts_with(own.word()))
            .unwrap_or(Self::Call)
    }

    /// How many of its first columns are its key.
    pub(crate) fn key_length(self) -> usize {
        [3, 3, 1, 2][self as usize]
    }
}
