//! Arrays of integers from 0 to 255, which are most of what a node sends.

use super::{Parsed, Reader};

impl Reader<'_> {
    pub(crate) fn bytes(&mut self) -> Parsed<Vec<u8>> {
        let mut buffer = [0; 256];
        let mut more = self.open_bytes()?;
        let count = self.fill(&mut buffer, &mut more)?;
        let mut bytes = buffer[..count].to_vec();
        while more {
            let count = self.fill(&mut buffer, &mut more)?;
            bytes.extend_from_slice(&buffer[..count]);
        }
        Ok(bytes)
    }

    pub(crate) fn byte_array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let mut bytes = [0; N];
        let mut more = self.open_bytes()?;
        if self.fill(&mut bytes, &mut more)? != N || more {
            return Err(self.unexpected(&format!("{N} bytes in the array")));
        }
        Ok(bytes)
    }

    /// Says whether the array has any items.
    #[inline]
    fn open_bytes(&mut self) -> Parsed<bool> {
        if self.eat(b'[') { Ok(!self.eat(b']')) } else { Err(self.unexpected("an array of bytes")) }
    }

    /// Reads items until `buffer` is full or the array ends, and returns their count.
    fn fill(&mut self, buffer: &mut [u8], more: &mut bool) -> Parsed<usize> {
        let (json, mut at, mut count, mut open) = (self.json, self.at, 0, *more);
        while open && count < buffer.len() {
            match json.get(at..).and_then(<[u8]>::first_chunk).and_then(compact_byte) {
                Some((value, length, delimiter)) => {
                    buffer[count] = value;
                    at += length;
                    open = delimiter == b',';
                }
                None => {
                    self.at = at;
                    buffer[count] = self.unsigned()?;
                    open = self.has_more(b']')?;
                    at = self.at;
                }
            }
            count += 1;
        }
        (self.at, *more) = (at, open);
        Ok(count)
    }
}

/// Reads one to three digits and the `,` or `]` right after them: the value, the bytes taken and
/// the delimiter. It doesn't branch on the number of digits, which no processor can predict.
#[inline]
fn compact_byte(text: &[u8; 4]) -> Option<(u8, usize, u8)> {
    let word = u32::from_le_bytes(*text);
    let digits = word ^ 0x3030_3030;
    // The top bit of each byte that is not 0 to 9. A carry can only spoil bytes after the first such.
    let others = (digits.wrapping_add(0x7676_7676) | digits) & 0x8080_8080;
    let bits = others.trailing_zeros() & !7;
    if bits == 0 || bits == 32 {
        return None;
    }
    let [_, hundreds, tens, units] = (digits << (32 - bits)).to_le_bytes().map(u32::from);
    let value = hundreds * 100 + tens * 10 + units;
    let (length, delimiter) = (bits as usize / 8, (word >> bits) as u8);
    // A value below the least of its length has a leading zero, which JSON forbids.
    let valid = (value >= [0, 0, 10, 100][length & 3]) & (value <= 255) & matches!(delimiter, b',' | b']');
    valid.then_some((value as u8, length + 1, delimiter))
}
