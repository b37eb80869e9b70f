//! The shortcut for any processor: two items from each eight bytes of text.

use super::{Compact, room};

pub(super) fn read(json: &[u8], mut at: usize, items: &mut Vec<u8>) -> Option<Compact> {
    let mut count = 0;
    loop {
        let [first, second] = two_items(json.get(at..)?.first_chunk()?);
        let ((one, after_one, delimiter), room) = (first?, room::<2>(items, count)?);
        room[0] = one;
        if delimiter == b']' {
            return Some(Compact { count: count + 1, end: at + after_one });
        }
        let (two, after_two, delimiter) = second?;
        room[1] = two;
        (at, count) = (at + after_two, count + 2);
        if delimiter == b']' {
            return Some(Compact { count, end: at });
        }
    }
}

/// Reads two items that are written without spaces: each one's value, the offset just past its `,`
/// or `]`, and that delimiter. It doesn't branch on the number of digits, which can't be predicted.
#[inline]
fn two_items(text: &[u8; 8]) -> [Option<(u8, usize, u8)>; 2] {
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
