//! JSON-RPC's wrapping of a result.

use super::{Parsed, Reader};
use crate::fields;

pub struct Reply<T> {
    pub id: Option<u64>,
    /// `Ok(None)` is a null result. An error has the node's code and message.
    pub outcome: Result<Option<T>, (i64, String)>,
}

/// Reads one reply, or a batch of them.
pub fn replies<T>(body: &[u8], read: impl Fn(&mut Reader) -> Parsed<T>) -> Parsed<Vec<Reply<T>>> {
    Reader::whole(body, |reader| match reader.peek() {
        Some(b'[') => reader.list(|reader| reply(reader, &read)),
        _ => Ok(vec![reply(reader, &read)?]),
    })
}

fn reply<T>(reader: &mut Reader, read: impl Fn(&mut Reader) -> Parsed<T>) -> Parsed<Reply<T>> {
    fields!(reader {} ? { result: &read, error: error, id: id });
    Ok(Reply { id: id.flatten(), outcome: error.map_or(Ok(result), Err) })
}

fn id(reader: &mut Reader) -> Parsed<Option<u64>> {
    match reader.peek() {
        Some(b'"') => Ok(reader.string()?.parse().ok()),
        _ => reader.unsigned().map(Some),
    }
}

fn error(reader: &mut Reader) -> Parsed<(i64, String)> {
    // Some proxies send a bare message.
    if reader.peek() == Some(b'"') {
        return Ok((0, reader.string()?));
    }
    fields!(reader {} ? { code: Reader::number, message: Reader::string });
    let code = code.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
    Ok((code.unwrap_or(0), message.unwrap_or_default()))
}
