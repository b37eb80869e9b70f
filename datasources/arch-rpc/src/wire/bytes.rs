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
            let compact = json.get(at..).and_then(<[u8]>::first_chunk).map_or([None; 2], compact_bytes);
            match (compact, &mut buffer[count..]) {
                ([Some((first, _, b',')), Some((second, end, delimiter))], [one, two, ..]) => {
                    (*one, *two) = (first, second);
                    (at, count, open) = (at + end, count + 2, delimiter == b',');
                }
                ([Some((first, end, delimiter)), _], [one, ..]) => {
                    *one = first;
                    (at, count, open) = (at + end, count + 1, delimiter == b',');
                }
                _ => {
                    self.at = at;
                    buffer[count] = self.unsigned()?;
                    open = self.has_more(b']')?;
                    (at, count) = (self.at, count + 1);
                }
            }
        }
        (self.at, *more) = (at, open);
        Ok(count)
    }
}

/// Reads two items that are written without spaces: each one's value, the offset just past its `,`
/// or `]`, and that delimiter. It doesn't branch on the number of digits, which can't be predicted.
#[inline]
fn compact_bytes(text: &[u8; 8]) -> [Option<(u8, usize, u8)>; 2] {
    const EACH: u64 = u64::MAX / 255;
    let word = u64::from_le_bytes(*text);
    let digits = word ^ (0x30 * EACH);
    // The top bit of each byte that is not 0 to 9. Only a byte that is no delimiter can cause a carry.
    let others = (digits.wrapping_add(0x76 * EACH) | digits) & (0x80 * EACH);
    let ends = [others, others & others.wrapping_sub(1)].map(|marks| marks.trailing_zeros() / 8);
    let item = |start: u32, end: u32| {
        let length = end.wrapping_sub(start);
        if !(1..=3).contains(&length) || end == 8 {
            return None;
        }
        let [_, hundreds, tens, units] =
            (((digits >> (8 * start)) as u32) << (32 - 8 * length)).to_le_bytes().map(u32::from);
        let (value, delimiter) = (hundreds * 100 + tens * 10 + units, (word >> (8 * end)) as u8);
        // A value below the least of its length has a leading zero, which JSON forbids.
        let valid =
            (value >= [0, 0, 10, 100][length as usize]) & (value <= 255) & matches!(delimiter, b',' | b']');
        valid.then_some((value as u8, end as usize + 1, delimiter))
    };
    [item(0, ends[0]), item(ends[0] + 1, ends[1])]
}
