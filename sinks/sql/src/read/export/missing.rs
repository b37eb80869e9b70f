//! Notes the blocks that an export was asked for and didn't find.

use std::ops::{Bound, RangeBounds, RangeInclusive};

use archivolt_projection::Span;

/// Further gaps are only counted.
const MAX_NAMED: usize = 50;

pub(super) struct Missing {
    /// The height that should come next. It is `None` before the first block of an open start.
    next: Option<u64>,
    first: u64,
    /// The height after the last that was asked for, unless that end is open.
    end: Option<u64>,
    named: Vec<String>,
    gaps: usize,
    blocks: u64,
}

impl Missing {
    pub(super) fn among(heights: impl RangeBounds<u64>) -> Self {
        let next = match heights.start_bound() {
            Bound::Included(first) => Some(*first),
            Bound::Excluded(before) => Some(before.saturating_add(1)),
            Bound::Unbounded => None,
        };
        let end = match heights.end_bound() {
            Bound::Included(last) => last.checked_add(1),
            Bound::Excluded(end) => Some(*end),
            Bound::Unbounded => None,
        };
        Self { next, first: next.unwrap_or(0), end, named: Vec::new(), gaps: 0, blocks: 0 }
    }

    /// All that could be exported.
    pub(super) fn heights(&self) -> RangeInclusive<u64> {
        match self.end {
            Some(0) => RangeInclusive::new(1, 0),
            end => self.first..=end.map_or(u64::MAX, |end| end - 1),
        }
    }

    pub(super) fn saw(&mut self, height: u64) {
        if let Some(next) = self.next.filter(|next| *next < height) {
            (self.gaps, self.blocks) = (self.gaps + 1, self.blocks + (height - next));
            if self.named.len() < MAX_NAMED {
                self.named.push(Span::new("", next, height - 1).to_string());
            }
        }
        self.next = Some(height.saturating_add(1));
    }

    /// Warns of them, and returns their number.
    pub(super) fn report(mut self) -> u64 {
        // If nothing was found, at least the one end that was named is missing.
        match (self.next, self.end) {
            (None, Some(end)) => self.next = Some(end.saturating_sub(1)),
            (Some(next), None) if next == self.first => self.end = Some(next.saturating_add(1)),
            _ => {}
        }
        if let Some(end) = self.end {
            self.saw(end);
        }
        if self.gaps > self.named.len() {
            self.named.push(format!("those of {} more gaps", self.gaps - self.named.len()));
        }
        if self.gaps > 0 {
            tracing::warn!("the export lacks what the database doesn't have: {}", self.named.join(", "));
        }
        self.blocks
    }
}
