//! What readers are told of a typed view. It is the JSON in the column `columns` of `archivolt_views`.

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
