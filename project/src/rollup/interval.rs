//! The length of a bucket.

const DAY_US: i64 = 86_400_000_000;
const UNITS: [(char, i64); 5] =
    [('s', 1_000_000), ('m', 60_000_000), ('h', DAY_US / 24), ('d', DAY_US), ('w', 7 * DAY_US)];
const LONGEST_US: i64 = 100_000 * DAY_US;

#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub(super) length_us: i64,
    /// Where one bucket starts.
    origin_us: i64,
}

impl Interval {
    /// Reads such as `15m`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (count, unit, unit_us) =
            UNITS.iter().find_map(|(unit, us)| Some((text.strip_suffix(*unit)?, *unit, *us)))?;
        let count: i64 = count.parse().ok().filter(|_| !count.starts_with(['0', '+', '-']))?;
        // The epoch was a Thursday.
        let origin_us = if unit == 'w' { -3 * DAY_US } else { 0 };
        Some(Self {
            length_us: count.checked_mul(unit_us).filter(|length| *length <= LONGEST_US)?,
            origin_us,
        })
    }

    /// The start of a moment's bucket. It is `None` if that, or its end, is beyond 64 bits.
    pub(super) fn start_of(self, time_us: i64) -> Option<i64> {
        let start = time_us.checked_sub(time_us.checked_sub(self.origin_us)?.rem_euclid(self.length_us))?;
        start.checked_add(self.length_us).map(|_| start)
    }
}
