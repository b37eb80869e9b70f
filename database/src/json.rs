//! Appends JSON to a text, as `serde_json` would write it, but with U+FFFD in place of NUL.
//!
//! Nearly all text on a chain needs no escape. Here that is found out first, and it is then copied whole.

use std::fmt::Write;

use serde_json::Value;

/// Whether any byte passes the test. It has no early exit, so that the compiler tests many at once.
#[inline(always)]
fn has(text: &str, test: impl Fn(u8) -> bool) -> bool {
    text.bytes().fold(0, |found, byte| found | u8::from(test(byte))) != 0
}

#[inline(never)]
pub(crate) fn has_nul(text: &str) -> bool {
    has(text, |byte| byte == 0)
}

/// Whether it has a line break, or another byte below the space.
#[inline(never)]
pub fn has_control(text: &str) -> bool {
    has(text, |byte| byte < b' ')
}

/// Appends a string.
pub fn string(out: &mut String, text: &str) {
    if has(text, |byte| byte < b' ' || byte == b'"' || byte == b'\\') {
        return out.push_str(&Value::from(text.replace('\0', "\u{fffd}")).to_string());
    }
    out.push('"');
    out.push_str(text);
    out.push('"');
}

/// Appends a string, or `null`.
pub fn string_or_null(out: &mut String, text: Option<&str>) {
    match text {
        Some(text) => string(out, text),
        None => out.push_str("null"),
    }
}

/// `write` appends one item.
pub fn array<T>(out: &mut String, items: impl IntoIterator<Item = T>, write: impl FnMut(&mut String, T)) {
    out.push('[');
    list(out, items, write);
    out.push(']');
}

/// Appends any value.
pub fn value(out: &mut String, whole: &Value) {
    match whole {
        Value::String(text) => string(out, text),
        Value::Array(items) => array(out, items, value),
        Value::Object(fields) => {
            out.push('{');
            list(out, fields, |out, (name, field)| {
                string(out, name);
                out.push(':');
                value(out, field);
            });
            out.push('}');
        }
        _ => write!(out, "{whole}").unwrap_or_default(),
    }
}

fn list<T>(out: &mut String, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut String, T)) {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(',');
        }
        write(out, item);
    }
}

/// Appends valid JSON without the blanks between its tokens.
pub fn compact(out: &mut String, text: &str) {
    let (bytes, mut copied, mut at) = (text.as_bytes(), 0, 0);
    while let Some(byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'"' => at = string_end(bytes, at),
            b' ' | b'\t' | b'\r' | b'\n' => {
                out.push_str(&text[copied..at - 1]);
                copied = at;
            }
            _ => {}
        }
    }
    out.push_str(&text[copied..]);
}

/// The place after the quote that closes a string, from a place inside it.
fn string_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + found] == b'"' {
            return at + found + 1;
        }
        at += found + 2;
    }
    bytes.len()
}
