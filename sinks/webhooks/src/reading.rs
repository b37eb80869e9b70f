//! Makes a webhook's next messages, and moves its place.
//!
//! 1. A fork or a rollback has marked its place as outdated. It goes back to that block.
//! 2. The rows that it has announced of blocks that are gone are retracted, newest first.
//! 3. The next blocks' rows are compared with those that it has announced of them, which for new blocks are none.

use std::collections::HashMap;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::Session;
use archivolt_projection::{Horizon, Progress, Span};

use crate::message::Message;
use crate::queue::{Announced, PAGE, Queue};
use crate::source::{Row, Source};

/// About how many transactions are read at a time, or how many Bitcoin blocks.
const STEP: (u64, u64) = (2_000, 10);

pub(crate) struct Reading<'a> {
    pub(crate) source: &'a Source,
    pub(crate) queue: &'a mut Queue,
    pub(crate) horizon: &'a Horizon,
    /// The blocks below it may be sent.
    pub(crate) due_below: u64,
    /// Whether rows above its place may be of blocks that are gone.
    pub(crate) may_have_orphans: &'a mut bool,
    pub(crate) title: &'a str,
}

impl Reading<'_> {
    /// Returns the messages, and whether there may be more to make.
    pub(crate) async fn step(
        &mut self,
        session: &mut Session,
        place: &mut Progress,
    ) -> IndexerResult<(Vec<Message>, bool)> {
        self.go_back(place);
        let next = place.next().unwrap_or(0);
        if *self.may_have_orphans {
            let void = self.queue.orphaned(session, self.source.blocks(), next).await?;
            *self.may_have_orphans = void.len() == PAGE;
            if !void.is_empty() {
                return Ok((self.queue.add(session, void, Vec::new(), 0).await?, true));
            }
        }
        let lacking =
            self.horizon.lacking.as_ref().filter(|lacking| !lacking.is_empty() && next <= *lacking.end());
        let end = self.due_below.min(lacking.map_or(u64::MAX, |lacking| *lacking.start()));
        if next >= end {
            return Ok((Vec::new(), false));
        }
        let span = match self.source.chain() {
            Chain::Arch => Span::new("", next, end - 1).head(session, STEP.0).await?,
            _ => Span::new("", next, end.min(next + STEP.1) - 1),
        };
        let (void, new) = difference(
            self.queue.announced_in(session, &span).await?,
            self.source.rows_of(session, &span).await?,
        );
        // The last block may yet get a reading of an account, also the one that the deepest fork would leave as that.
        let settled = self.horizon.settled_below.saturating_sub(1).min(self.horizon.top.unwrap_or(0));
        let floor = settled.min(span.last + 1).max(place.floor.unwrap_or(0));
        let messages = self.queue.add(session, void, new, floor).await?;
        self.queue.forget_below(session, floor).await?;
        (place.height, place.floor) = (Some(span.last), Some(floor));
        Ok((messages, span.last + 1 < end))
    }

    fn go_back(&mut self, place: &mut Progress) {
        let (title, floor) = (self.title, place.floor.unwrap_or(0));
        if let Some(changed) = place.outdated_from.take() {
            if changed < floor {
                tracing::error!(
                    "block {changed} has changed though it was settled, and {title} can retract no row below block {floor}"
                );
            }
            place.go_back_before(changed.max(floor));
            *self.may_have_orphans = true;
        }
        if let Some(next) = place.next().filter(|next| *next < self.horizon.first) {
            let lacking = Span::new("", next, self.horizon.first - 1);
            tracing::warn!("{title} can't send the rows of {lacking}, which the database lacks");
            place.height = Some(lacking.last);
            place.floor = Some(self.horizon.first);
        }
    }
}

/// Those that were announced and are gone, and those that are new. A view may have the same row twice.
fn difference(mut announced: Vec<Announced>, mut now: Vec<Row>) -> (Vec<Announced>, Vec<Row>) {
    let mut unmatched = HashMap::<Row, usize>::new();
    announced.iter().for_each(|(_, row)| *unmatched.entry(row.clone()).or_default() += 1);
    let mut take =
        |row: &Row| unmatched.get_mut(row).filter(|count| **count > 0).map(|count| *count -= 1).is_some();
    now.retain(|row| !take(row));
    announced.retain(|(_, row)| take(row));
    (announced, now)
}
