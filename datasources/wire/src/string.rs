//! JSON strings. Text that is not Unicode, such as a lone surrogate, becomes U+FFFD: a program can
//! put anything in a log, and that must not stop an indexer.

use std::borrow::Cow;

use super::{Parsed, Reader};

impl<'a> Reader<'a> {
    pub fn string(&mut self) -> Parsed<String> {
        if self.peek() != Some(b'"') {
            return Err(self.unexpected("a string"));
        }
        Ok(String::from_utf8(self.raw_string()?.into_owned())
            .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned()))
    }

    /// A string's bytes, with its escapes resolved.
    #[inline]
    pub(super) fn raw_string(&mut self) -> Parsed<Cow<'a, [u8]>> {
        if !self.eat(b'"') {
            return Err(self.syntax());
        }
        let (run, mut ended) = self.run()?;
        let mut text = Cow::Borrowed(run);
        while !ended {
            let escaped = self.escape().ok_or_else(|| self.syntax())?;
            let (run, last) = self.run()?;
            text.to_mut().extend(escaped.encode_utf8(&mut [0; 4]).as_bytes().iter().chain(run));
            ended = last;
        }
        Ok(text)
    }

    /// The bytes up to the next quote or backslash, and whether it was the quote.
    #[inline]
    fn run(&mut self) -> Parsed<(&'a [u8], bool)> {
        let rest = &self.json[self.at..];
        let length = memchr::memchr2(b'"', b'\\', rest).ok_or_else(|| self.syntax())?;
        self.at += length + 1;
        Ok((&rest[..length], rest[length] == b'"'))
    }

    #[cold]
    fn escape(&mut self) -> Option<char> {
        let letter = *self.json.get(self.at)?;
        self.at += 1;
        Some(match letter {
            b'"' | b'\\' | b'/' => letter.into(),
            b'b' => '\u{8}',
            b'f' => '\u{c}',
            b'n' => '\n',
            b'r' => '\r',
            b't' => '\t',
            b'u' => {
                let first = self.code_unit(self.at)?;
                self.at += 4;
                let second = self.code_unit(self.at + 2).filter(|_| self.json[self.at..].starts_with(b"\\u"));
                let character = char::decode_utf16([first].into_iter().chain(second)).next()?;
                let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
                self.at += 6 * (character.len_utf16() - 1);
                character
            }
            _ => return None,
        })
    }

    fn code_unit(&self, at: usize) -> Option<u16> {
        let digits = self.json.get(at..at + 4)?;
        digits.iter().try_fold(0, |unit, digit| Some(unit << 4 | char::from(*digit).to_digit(16)? as u16))
    }
}
