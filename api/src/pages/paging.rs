//! Lists that page both ways. Each link lands on its list.

use maud::{Markup, html};

use super::parts::url;
use crate::lookup::Direction;
use crate::parameters::Cursor;

/// The rows of a list.
pub(super) const ROWS: u64 = 25;

/// One list of a page.
pub(super) struct Pager<'a> {
    pub(super) path: &'a str,
    /// What its links keep of the page's query.
    pub(super) query: Vec<(&'a str, Option<String>)>,
    /// The parameter that says where the list starts.
    pub(super) parameter: &'a str,
    /// The id of its panel.
    pub(super) anchor: &'a str,
}

/// Where a page of a list that is ordered by some numbers starts, and the ways to read it and the one before.
#[derive(Clone, Copy)]
pub(super) struct Start<const N: usize> {
    pub(super) given: Option<[u64; N]>,
    pub(super) direction: Direction,
}

impl<const N: usize> Start<N> {
    pub(super) fn new(cursor: Option<Cursor<N>>, direction: Direction) -> Self {
        Self { given: cursor.map(|cursor| cursor.0), direction }
    }

    pub(super) fn key(self) -> [u64; N] {
        self.given.unwrap_or([self.direction.start(); N])
    }
}

impl<'a> Pager<'a> {
    pub(super) fn new(path: &'a str, parameter: &'a str, anchor: &'a str) -> Self {
        Self { path, query: Vec::new(), parameter, anchor }
    }

    /// `onward` has the keys of a page and one more. `back` has those of a page and two more, from the same start the other way.
    pub(super) fn by_keys<const N: usize>(
        &self,
        start: Start<N>,
        onward: &[[u64; N]],
        mut back: Vec<[u64; N]>,
    ) -> Markup {
        back.retain(|key| Some(*key) != start.given);
        let cursor = |key: &[u64; N]| Cursor(*key).to_string();
        // The first page has no cursor, so that it gets the rows that have come since.
        let before = (!back.is_empty())
            .then(|| back.get(ROWS as usize - 1).filter(|_| back.len() as u64 > ROWS).map(cursor));
        let words =
            if start.direction == Direction::Desc { ["Newer", "Older"] } else { ["Previous", "Next"] };
        links(
            words,
            before.map(|own| self.url(own)),
            onward.get(ROWS as usize).map(|key| self.url(Some(cursor(key)))),
        )
    }

    pub(super) fn by_number(&self, page: u64, has_more: bool) -> Markup {
        let to = |page: u64| self.url((page > 1).then(|| page.to_string()));
        links(["Previous", "Next"], (page > 1).then(|| to(page - 1)), has_more.then(|| to(page + 1)))
    }

    pub(super) fn url(&self, start: Option<String>) -> String {
        format!(
            "{}#{}",
            url(self.path, self.query.iter().cloned().chain([(self.parameter, start)])),
            self.anchor
        )
    }
}

pub(super) fn links([back, onward]: [&str; 2], before: Option<String>, after: Option<String>) -> Markup {
    html! {
        @if before.is_some() || after.is_some() {
            div.pager {
                @if let Some(before) = before { a href=(before) rel="prev" { "← " (back) } }
                @if let Some(after) = after { a href=(after) rel="next" { (onward) " →" } }
            }
        }
    }
}
