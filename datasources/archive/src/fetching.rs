//! Runs the inner datasource: on trial, to confirm the archive's blocks, and then for those that it lacks.

use std::sync::Arc;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_format::Unsettled;
use tokio::sync::mpsc::{self, Receiver};

use crate::bookmark;
use crate::keeping::Group;
use crate::run::{Run, advance};

/// A stretch ahead must be this long to be worth leaving the inner datasource for. Two pipelines at the
/// tip would otherwise take turns without end.
const WORTH_SERVING: u64 = 64;

/// What the inner datasource said on trial.
pub(crate) struct Confirmed {
    /// The last block that may be served.
    pub(crate) last: u64,
    pub(crate) tip: u64,
    pub(crate) settled_below: Option<u64>,
}

impl Run<'_> {
    /// It is `None` if the archive doesn't have our next block.
    pub(crate) async fn confirm_stretch(
        &mut self,
        inner: &dyn Resumable,
    ) -> IndexerResult<Option<Confirmed>> {
        let Some(at_end) = self.cursor_at_end_of_stretch().await? else { return Ok(None) };
        let (end, folder) = (at_end.height(), self.settings.folder.display());
        let _waiting = self.feed.waiting_for(format!("the chain to confirm the archive's block {end}"));
        let (sender, mut receiver) = mpsc::channel(1);
        let trial = self.feed.for_trial(sender);
        let (mut settled_below, mut rewound) = (None, None);
        let listening = async {
            while let Some((updates, _)) = receiver.recv().await {
                match updates {
                    Updates::SettledBelow(height) => settled_below = Some(height),
                    Updates::Rewind(_, cursor) => return rewound = Some(cursor.height()),
                    Updates::Checkpoint(_) => return,
                    _ => {}
                }
            }
        };
        tokio::select! {
            biased;
            () = listening => {}
            ended = inner.stream(Some(at_end.clone()), trial.clone()) => ended.map_err(|error| {
                Error::Custom(format!(
                    "the archive in {folder} could not be checked. If it is of another network, or of a chain that \
                     was reset, use another folder. The cause: {error}"
                ))
            })?,
        }
        // It may have ended with its last words unread.
        while let Ok((updates, _)) = receiver.try_recv() {
            match updates {
                Updates::SettledBelow(height) => settled_below = settled_below.or(Some(height)),
                Updates::Rewind(_, cursor) => rewound = rewound.or(Some(cursor.height())),
                _ => {}
            }
        }
        if let Some(height) = rewound {
            self.file.cut_orphans(&at_end, height).await?;
        }
        let tip = trial.tip().unwrap_or(end);
        Ok(Some(Confirmed { last: rewound.unwrap_or(end).min(tip), tip, settled_below }))
    }

    /// Our cursor as it would be after all that the archive can serve next.
    async fn cursor_at_end_of_stretch(&mut self) -> IndexerResult<Option<Cursor>> {
        let (next, limit) = (self.next_height(), self.settings.to.unwrap_or(u64::MAX));
        let first = self.file.header(next).await?;
        if next > limit || first.is_none_or(|first| !self.is_parent(first.parent)) {
            return Ok(None);
        }
        let end = self.file.end_of_run(next, limit).await?;
        let tail = self.file.headers(end.saturating_sub(Cursor::TAIL as u64).max(next + 1)..=end).await?;
        let mut cursor = self.cursor.clone();
        for header in first.into_iter().chain(tail) {
            advance(&mut cursor, header.id, header.parent, self.facts.genesis);
        }
        Ok(cursor)
    }

    /// Passes the inner datasource's groups on. It is true when that has ended, and false when the archive
    /// has a stretch ahead, which is not looked for below `stay_until`.
    pub(crate) async fn fetch(&mut self, inner: &dyn Resumable, stay_until: u64) -> IndexerResult<bool> {
        let (sender, receiver) = mpsc::channel(2);
        let feed = Feed::new(self.feed.id().clone(), sender, Arc::clone(self.feed.metrics()));
        let producing = inner.stream(self.cursor.clone(), feed);
        let mut passing = std::pin::pin!(self.pass_on(receiver, stay_until));
        // The inner datasource's end closes the channel, and what it sent before is still passed on.
        tokio::select! {
            biased;
            produced = producing => {
                let is_done = passing.await?;
                if is_done { produced.map(|()| true) } else { Ok(false) }
            }
            passed = &mut passing => passed,
        }
    }

    async fn pass_on(
        &mut self,
        mut receiver: Receiver<(Updates, DatasourceId)>,
        stay_until: u64,
    ) -> IndexerResult<bool> {
        let mut group = Group::default();
        while let Some((mut updates, _)) = receiver.recv().await {
            group.add(&updates)?;
            let (Updates::Checkpoint(cursor) | Updates::Rewind(_, cursor)) = &mut updates else {
                self.feed.send(updates).await?;
                continue;
            };
            self.check_network(cursor.genesis(Chain::Arch))?;
            let unsettled = Unsettled::of(Some(cursor))?;
            let kept = self.keep(std::mem::take(&mut group), cursor, &unsettled).await;
            self.unsettled = unsettled;
            bookmark::write(cursor, self.facts);
            self.cursor = Some(cursor.clone());
            self.feed.send(updates).await?;
            if kept? && self.next_height() >= stay_until && self.has_stretch_ahead().await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn has_stretch_ahead(&mut self) -> IndexerResult<bool> {
        let (next, limit) = (self.next_height(), self.settings.to.unwrap_or(u64::MAX));
        let far = next.saturating_add(WORTH_SERVING - 1);
        Ok(far <= limit
            && self.file.header(next).await?.is_some()
            && self.file.end_of_run(next, far).await? == far)
    }
}
