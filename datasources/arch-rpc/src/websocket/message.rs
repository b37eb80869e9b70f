//! What the node's messages mean. It does no I/O.

use super::Notice;
use archivolt_wire::{self as wire, Parsed, Reader, WireError, fields};

pub(super) const ROLLED_BACK: &str = "rolledback_transactions";
pub(super) const REAPPLIED: &str = "reapplied_transactions";
pub(super) const BLOCK: &str = "block";

pub(super) enum Heard {
    Subscribed(String),
    /// A refusal need not name its topic.
    Refused,
    Block,
    Notice(Notice),
    /// A rollback or a reapply that can't be read.
    Unreadable(WireError),
    Other,
}

struct Heading {
    topic: Option<String>,
    is_error: bool,
    has_data: bool,
}

pub(super) fn read(message: &[u8]) -> Heard {
    let Ok(Heading { topic, is_error, has_data }) = Reader::whole(message, heading) else {
        return Heard::Other;
    };
    match topic.as_deref() {
        _ if is_error => Heard::Refused,
        Some(topic) if !has_data => Heard::Subscribed(topic.to_owned()),
        Some(BLOCK) => Heard::Block,
        Some(topic @ (ROLLED_BACK | REAPPLIED)) => {
            Reader::whole(message, |reader| notice(reader, topic == ROLLED_BACK))
                .map_or_else(Heard::Unreadable, Heard::Notice)
        }
        _ => Heard::Other,
    }
}

/// Each of our requests has its topic as its id.
fn heading(reader: &mut Reader) -> Parsed<Heading> {
    fields!(reader {} ? { topic: text, request_id: text, status: text, error: Reader::skip, data: Reader::skip });
    let is_error =
        error.is_some() || status.flatten().is_some_and(|status| status.eq_ignore_ascii_case("error"));
    Ok(Heading { topic: topic.flatten().or(request_id.flatten()), is_error, has_data: data.is_some() })
}

/// A string, or `None` for any other value.
fn text(reader: &mut Reader) -> Parsed<Option<String>> {
    if reader.peek() == Some(b'"') { reader.string().map(Some) } else { reader.skip().map(|()| None) }
}

fn notice(reader: &mut Reader, is_rollback: bool) -> Parsed<Notice> {
    fields!(reader {
        data: |reader| {
            fields!(reader { transaction_hashes: |reader| reader.list(wire::hash) } ? { block_height: Reader::unsigned });
            Ok(Notice { is_rollback, height: block_height, txids: transaction_hashes.into_iter().collect() })
        }
    });
    Ok(data)
}
