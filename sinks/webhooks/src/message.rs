//! What is sent: payload version 1.

use archivolt_database::json;
use ring::digest::{SHA256, digest};

/// The header that has the version.
pub(crate) const VERSION: (&str, &str) = ("archivolt-payload-version", "1");

#[derive(Clone)]
pub(crate) struct Message {
    /// It counts from 1 for each webhook.
    pub(crate) number: u64,
    pub(crate) height: u64,
    pub(crate) body: String,
}

/// `row` is JSON.
pub(crate) fn body(kind: &str, webhook: &str, row: &str) -> String {
    let mut body = format!(r#"{{"type":"{kind}","webhook":"#);
    json::string(&mut body, webhook);
    body + r#","row":"# + row + "}"
}

impl Message {
    /// A database that was restored uses numbers again, so the body is a part of it.
    pub(crate) fn id(&self, salt: &str) -> String {
        let all = digest(&SHA256, format!("{salt} {} {}", self.number, self.body).as_bytes());
        format!("msg_{}", const_hex::encode(&all.as_ref()[..16]))
    }
}

pub(crate) fn new_salt() -> String {
    format!("{:032x}", fastrand::u128(..))
}
