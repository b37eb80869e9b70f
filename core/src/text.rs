//! Keys and files as people write them, and outside text made safe to print.

use std::fmt::Write;

use crate::Pubkey;
use crate::error::{Error, IndexerResult};

/// Reads a key in hex (64 digits, with or without `0x`) or base58.
pub fn parse_pubkey(text: &str) -> IndexerResult<Pubkey> {
    let text = text.trim();
    read_pubkey(text).ok_or_else(|| {
        Error::Config(format!("`{}` is not a key: expected 32 bytes in hex or base58", printable(text)))
    })
}

pub(crate) fn read_pubkey(text: &str) -> Option<Pubkey> {
    let mut key = [0; 32];
    let read = match text.len() {
        64.. => const_hex::decode_to_slice(text, &mut key).is_ok(),
        _ => text.is_ascii() && five8::decode_32(text, &mut key).is_ok(),
    };
    read.then_some(Pubkey(key))
}

/// A key in base58: the same text as its `Display`, many times faster.
pub fn base58(key: &Pubkey) -> String {
    Base58::of(key).as_str().to_owned()
}

/// A key's text, without an allocation.
pub struct Base58([u8; five8::BASE58_ENCODED_32_MAX_LEN], u8);

impl Base58 {
    /// Writes the key.
    pub fn of(key: &Pubkey) -> Self {
        let mut digits = [0; five8::BASE58_ENCODED_32_MAX_LEN];
        let length = five8::encode_32(&key.0, &mut digits);
        Self(digits, length)
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0[..usize::from(self.1)]).unwrap_or_default()
    }
}

/// The text of a file as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order
/// mark. Without a mark, UTF-16 is recognised if its first character is ASCII.
pub fn decode_file(bytes: &[u8]) -> IndexerResult<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok();
        text.filter(|_| odd.is_empty())
            .ok_or_else(|| "it starts as UTF-16, but is not valid UTF-16".to_owned())
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            Err("it is UTF-32 or binary. Save it as UTF-8".to_owned())
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
            format!("line {line} is not UTF-8 or UTF-16. Save it as UTF-8")
        }),
    };
    Ok(text.map_err(Error::Custom)?.trim_start_matches('\u{feff}').to_owned())
}

/// Text from a node or a chain as one line for a log or a terminal: control characters and
/// direction overrides are escaped, and it is cut after 300 characters.
pub fn printable(text: &str) -> String {
    const LIMIT: usize = 300;
    let mut line = String::new();
    for (count, character) in text.chars().enumerate() {
        if count == LIMIT {
            line.push('…');
            break;
        }
        if is_control(character) {
            let _ = write!(line, "{}", character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// Whether a terminal or a log reader would act on this character rather than show it.
pub fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The host and port of a URL, without the login, path and query, where secrets travel.
/// It reveals nothing of a malformed URL whose host is in doubt.
pub fn host_of(url: &str) -> String {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let (authority, tail) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    if tail.contains('@') {
        return "(host withheld)".to_owned();
    }
    printable(authority.rsplit('@').next().unwrap_or_default())
}

/// The name of a type without its module path and parameters.
pub(crate) fn short_type_name<T: ?Sized>() -> &'static str {
    let path = std::any::type_name::<T>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default()
}
