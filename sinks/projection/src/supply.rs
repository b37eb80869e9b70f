//! Where a projection that lags gets its blocks from. It does no I/O.

use archivolt_core::Pubkey;

use crate::chain::Stretch;
use crate::outline::{Input, Outline};
use crate::span::Span;

/// Where the blocks from some height on are, each with the last that is there.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Supply {
    Stored(u64),
    Kept(u64),
    Fetched(u64),
    /// They will be stored, once a program that was added has got that far.
    Later(u64),
    /// The reason why they can't be had.
    Lacking(String),
}

/// The chain tables, as one projection sees them.
pub(crate) struct Stock<'a> {
    pub(crate) outline: &'a Outline,
    pub(crate) pipeline: &'a str,
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) can_fetch: bool,
}

/// Whether blocks that were stored with this choice of programs have all that the projection wants.
pub(crate) fn suffices(outline: &Outline, programs: &[Pubkey]) -> bool {
    let has_all =
        |wanted: &[Pubkey]| !wanted.is_empty() && wanted.iter().all(|program| programs.contains(program));
    programs.is_empty() || !outline.in_order || outline.wanted_programs().is_none_or(has_all)
}

impl Stock<'_> {
    /// For the blocks from `next` up to `top`.
    pub(crate) fn supply(&self, next: u64, top: u64) -> Supply {
        match self.outline.input {
            Input::BitcoinBlocks if self.can_fetch => return Supply::Fetched(top),
            Input::BitcoinRows => return Supply::Stored(top),
            _ => {}
        }
        let is_own = |stretch: &Stretch| stretch.pipeline == self.pipeline;
        // Our own datasource may have passed heights without a block.
        let last_of = |stretch: &Stretch| if is_own(stretch) { Some(top) } else { stretch.last };
        let holds = |stretch: &&Stretch| stretch.first <= next && Some(next) <= last_of(stretch);
        let Some(stretch) = self.stretches.iter().find(holds) else {
            return Supply::Lacking(self.gap(next, top));
        };
        if self.outline.in_order && !is_own(stretch) && !stretch.is_complete() {
            let (name, end) = (&stretch.pipeline, stretch.end.unwrap_or(top));
            return Supply::Lacking(format!("pipeline `{name}` is unfinished. Run it to block {end} first"));
        }
        let last = last_of(stretch).unwrap_or(top).min(top);
        let or_fetched = |last: u64, reason: String| {
            if self.can_fetch { Supply::Fetched(last) } else { Supply::Lacking(reason) }
        };
        if self.outline.input == Input::Transactions && next < stretch.whole_from {
            let span = Span::new("", next, last.min(stretch.whole_from - 1));
            return or_fetched(
                span.last,
                format!("an earlier release stored {span}, without all of each transaction"),
            );
        }
        let reads_added_rows =
            self.outline.input == Input::Rows && (self.outline.follows_additions || self.outline.in_order);
        let has_enough = suffices(self.outline, &stretch.programs);
        match &stretch.widening {
            Some((programs, lacking))
                if reads_added_rows || (!has_enough && suffices(self.outline, programs)) =>
            {
                match next {
                    _ if next < *lacking.start() => Supply::Stored(last.min(lacking.start() - 1)),
                    _ if next > *lacking.end() => Supply::Stored(last),
                    _ if is_own(stretch) => Supply::Later(last.min(*lacking.end())),
                    _ => Supply::Lacking(format!("pipeline `{}` has yet to add a program", stretch.pipeline)),
                }
            }
            _ if has_enough => Supply::Stored(last),
            _ => or_fetched(
                last,
                format!("pipeline `{}` stored only the transactions of some programs", stretch.pipeline),
            ),
        }
    }

    /// Why not all the blocks from `next` up to `top` can be had, if they can't.
    pub(crate) fn obstacle(&self, mut next: u64, top: Option<u64>) -> Option<String> {
        while let Some(top) = top.filter(|top| next <= *top) {
            match self.supply(next, top) {
                Supply::Lacking(reason) => return Some(reason),
                Supply::Stored(last) | Supply::Kept(last) | Supply::Fetched(last) | Supply::Later(last) => {
                    next = last.checked_add(1)?;
                }
            }
        }
        None
    }

    fn gap(&self, next: u64, top: u64) -> String {
        let above = self.stretches.iter().map(|stretch| stretch.first).find(|first| *first > next);
        let is_due = |stretch: &&Stretch| stretch.first <= next && stretch.end.is_none_or(|end| next <= end);
        let has_any_below =
            self.stretches.iter().any(|stretch| stretch.first < next && stretch.last.is_some());
        match (self.stretches.iter().find(is_due), above) {
            (Some(stretch), _) => {
                format!("pipeline `{}` is unfinished, and lacks block {next}", stretch.pipeline)
            }
            (None, Some(first)) if !has_any_below => format!("the blocks below {first} have been deleted"),
            _ if self.stretches.is_empty() => {
                "its pipeline has run without it, and stores no blocks".to_owned()
            }
            _ => format!("no pipeline has the {}", Span::new("", next, above.map_or(top, |first| first - 1))),
        }
    }
}
