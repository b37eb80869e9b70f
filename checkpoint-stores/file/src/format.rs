//! The file's content: JSON, so that a person can see how far a pipeline has got.

use std::collections::BTreeMap;

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::datasource::DatasourceId;
use archivolt_core::text::{decode_file, printable};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const VERSION: u32 = 1;

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Content {
    version: u32,
    pipeline: String,
    datasources: BTreeMap<String, Entry>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct Entry {
    height: u64,
    sha256: String,
    cursor: String,
}

impl Entry {
    fn new(cursor: &Cursor) -> Self {
        let bytes = cursor.to_bytes();
        Self {
            height: cursor.height(),
            sha256: const_hex::encode(Sha256::digest(&bytes)),
            cursor: const_hex::encode(bytes),
        }
    }
}

pub(crate) fn encode(pipeline: &str, cursors: &Cursors) -> serde_json::Result<Vec<u8>> {
    let datasources = cursors.iter().map(|(id, cursor)| (id.to_string(), Entry::new(cursor))).collect();
    serde_json::to_vec_pretty(&Content { version: VERSION, pipeline: pipeline.to_owned(), datasources })
}

pub(crate) fn decode(content: &[u8], pipeline: &str) -> Result<Cursors, String> {
    let text = decode_file(content).map_err(damaged)?;
    let Versioned { version } = serde_json::from_str(&text).map_err(damaged)?;
    if version != VERSION {
        return Err(format!(
            "it has format version {version}, and this release reads version {VERSION}. Upgrade Archivolt"
        ));
    }
    let content: Content = serde_json::from_str(&text).map_err(damaged)?;
    if content.pipeline != pipeline {
        let owner = printable(&content.pipeline);
        return Err(format!(
            "it belongs to pipeline `{owner}`, not `{pipeline}`. Give each pipeline its own file"
        ));
    }
    let read = |(id, entry): (String, Entry)| {
        let bytes = const_hex::decode(&entry.cursor).map_err(damaged)?;
        if const_hex::encode(Sha256::digest(&bytes)) != entry.sha256 {
            return Err(damaged(format!("the cursor of `{id}` fails its checksum")));
        }
        let cursor = Cursor::from_bytes(&bytes).map_err(|error| error.to_string())?;
        if cursor.height() != entry.height {
            return Err(damaged(format!("the height of `{id}` is not that of its cursor")));
        }
        Ok((DatasourceId::new_named(&id), cursor))
    };
    content.datasources.into_iter().map(read).collect()
}

fn damaged(reason: impl ToString) -> String {
    let reason = printable(&reason.to_string());
    format!("it is damaged, or is no checkpoint ({reason}). Restore it, or delete it to start over")
}
