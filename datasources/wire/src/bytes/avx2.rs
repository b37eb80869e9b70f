//! The shortcut for x86-64 processors with AVX2: all the items in 32 bytes of text at once.
//!
//! 1. Five overlapping loads put each byte in one lane with the four bytes before it.
//! 2. Each lane works out the item that would end there, and whether that is a valid one.
//! 3. The lanes in which an item does end are moved together.
//!
//! `unsafe` rests on two things. `read` checks the processor before it calls `read_with_avx2`, and
//! `load` reads only the array that it is lent. A property test and a fuzz target compare the results
//! with the plain way's, and docs/performance.md has the gain.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{Compact, room};

const LANES: usize = 32;
/// An item's three digits, and the byte that must not be a fourth.
const BEHIND: usize = 4;

/// For each set of eight bits, the places of those that are set, one in each byte.
static PLACES: [u64; 256] = {
    let mut table = [0; 256];
    let mut bits = 1;
    while bits < table.len() {
        table[bits] = table[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
        bits += 1;
    }
    table
};

#[inline]
pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
}

/// The byte before `at` must be no digit.
#[inline]
pub(super) fn read(json: &[u8], at: usize, items: &mut Vec<u8>) -> Option<Compact> {
    // SAFETY: the processor has the features that the function is compiled for.
    if is_available() { unsafe { read_with_avx2(json, at, items) } } else { None }
}

#[target_feature(enable = "avx2,popcnt")]
fn read_with_avx2(json: &[u8], mut at: usize, items: &mut Vec<u8>) -> Option<Compact> {
    let mut count = 0;
    loop {
        let lanes = Lanes::of(json.get(at.checked_sub(BEHIND)?..)?.first_chunk()?)?;
        // Up to the first `]`, or all of them if there is none.
        let in_array = lanes.closes ^ lanes.closes.wrapping_sub(1);
        if lanes.faults & in_array != 0 {
            return None;
        }
        lanes.gather(room(items, count)?);
        count += (_mm256_movemask_epi8(lanes.ends) as u32 & in_array).count_ones() as usize;
        if lanes.closes != 0 {
            return Some(Compact { count, end: at + lanes.closes.trailing_zeros() as usize + 1 });
        }
        at += LANES;
    }
}

struct Lanes {
    /// All ones where a digit is followed by something else. So two neighbours are never both ends.
    ends: __m256i,
    /// The item at each end, and 0 elsewhere.
    values: __m256i,
    /// A bit for each `]`.
    closes: u32,
    /// A bit for each byte that a valid array without spaces can't have there.
    faults: u32,
}

impl Lanes {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn of(text: &[u8; BEHIND + LANES]) -> Option<Self> {
        let (and, or, unless) =
            (|a, b| _mm256_and_si256(a, b), |a, b| _mm256_or_si256(a, b), |a, b| _mm256_andnot_si256(b, a));
        let all = |byte: u8| _mm256_set1_epi8(byte as i8);
        let equal = |a, b| _mm256_cmpeq_epi8(a, b);
        // The byte that far back as a digit, and whether it is one.
        let digit = |back: usize| {
            let value = _mm256_sub_epi8(load(text[BEHIND - back..].first_chunk()?), all(b'0'));
            Some((value, equal(_mm256_min_epu8(value, all(9)), value)))
        };
        let bytes = load(text.last_chunk()?);
        let ((_, is_digit), (units, has_one)) = (digit(0)?, digit(1)?);
        let ((second, is_second), (third, is_third), (_, is_fourth)) = (digit(2)?, digit(3)?, digit(4)?);

        let ends = unless(has_one, is_digit);
        let has_three = and(is_second, is_third);
        let (tens, hundreds) = (and(second, is_second), and(third, has_three));
        let below_hundred = _mm256_add_epi8(units, look_up([0, 10, 20, 30, 40, 50, 60, 70, 80, 90], tens));
        let whole_hundreds = look_up([0, 100, 200], hundreds);
        let values = _mm256_add_epi8(below_hundred, whole_hundreds);

        let closes = equal(bytes, all(b']'));
        let fits = equal(values, _mm256_adds_epu8(below_hundred, whole_hundreds));
        let is_too_large = or(_mm256_cmpgt_epi8(hundreds, all(2)), and(has_three, is_fourth));
        let good_ends = unless(and(and(ends, fits), or(closes, equal(bytes, all(b',')))), is_too_large);
        let follows_a_leading_zero = unless(equal(units, all(0)), is_second);
        let good = or(good_ends, unless(is_digit, follows_a_leading_zero));
        Some(Self {
            ends,
            values: and(values, ends),
            closes: _mm256_movemask_epi8(closes) as u32,
            faults: !_mm256_movemask_epi8(good) as u32,
        })
    }

    /// Puts the values at the start of `room`. The bytes after them mean nothing.
    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    fn gather(&self, room: &mut [u8; LANES / 2]) {
        // Each two neighbours become one byte, which leaves eight in each half of the vector.
        let merge = |lanes| {
            let pairs = _mm256_maddubs_epi16(lanes, _mm256_set1_epi8(1));
            _mm256_packus_epi16(pairs, _mm256_setzero_si256())
        };
        let [low, _, high, _] = _mm256_movemask_epi8(merge(self.ends)).to_le_bytes().map(usize::from);
        let places = _mm256_setr_epi64x(PLACES[low] as i64, 0, PLACES[high] as i64, 0);
        let gathered = _mm256_shuffle_epi8(merge(self.values), places);
        room[..8].copy_from_slice(&_mm256_extract_epi64::<0>(gathered).to_le_bytes());
        room[low.count_ones() as usize..][..8]
            .copy_from_slice(&_mm256_extract_epi64::<2>(gathered).to_le_bytes());
    }
}

/// Each lane's entry of `table`, or 0 for a lane below 16 that is past its end.
#[inline]
#[target_feature(enable = "avx2")]
fn look_up<const N: usize>(table: [u8; N], lanes: __m256i) -> __m256i {
    let mut both_halves = [0; LANES];
    both_halves[..N].copy_from_slice(&table);
    both_halves[LANES / 2..][..N].copy_from_slice(&table);
    _mm256_shuffle_epi8(load(&both_halves), lanes)
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8; LANES]) -> __m256i {
    // SAFETY: the reference is to 32 readable bytes, and this load needs no alignment.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}
