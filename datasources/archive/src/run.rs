//! One run of a pipeline over an archive.
//!
//! 1. If the archive has the next block, the inner datasource is tried from the end of that stretch. Its
//!    first checkpoint confirms the stretch, and a rewind cuts it back (`fetching`).
//! 2. What is confirmed is served from the file (`serving`).
//! 3. The inner datasource goes on from there. Each group is kept before its checkpoint is passed on
//!    (`fetching`, `keeping`), until the archive has a stretch ahead again.

use std::time::Instant;

use archivolt_core::Hash;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{Chain, Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_format::{ArchEntries, Unsettled};

use crate::file::{Facts, File, Header};
use crate::serving::Stop;
use crate::{Archive, bookmark};

pub(crate) struct Run<'a> {
    pub(crate) settings: &'a Archive,
    pub(crate) feed: &'a Feed,
    pub(crate) file: File,
    pub(crate) facts: Facts,
    pub(crate) cursor: Option<Cursor>,
    /// The cursor's record, which the inner datasource keeps up while it runs.
    pub(crate) unsettled: Unsettled,
    /// Whether the last write failed.
    pub(crate) is_failing: bool,
    /// When old blocks were last looked for.
    pub(crate) pruned_at: Instant,
}

impl<'a> Run<'a> {
    pub(crate) async fn start(
        settings: &'a Archive,
        mut cursor: Option<Cursor>,
        feed: &'a Feed,
    ) -> IndexerResult<Self> {
        let _waiting = feed.waiting_for("the archive to open");
        let mut file = File::open(&settings.folder, settings.inner.is_some()).await?;
        let mut facts = file.facts().await?;
        let mut unsettled = Unsettled::of(cursor.as_ref())?;
        unsettled.merge_stored(feed.stored_chain(Chain::Arch).unsettled.as_ref());
        if let Some(cursor) = &mut cursor {
            // Either may have learned of a rollback while the other was away.
            for (height, rolled_back) in file.unchecked(unsettled.floor()..=cursor.height()).await? {
                if unsettled.get(height).is_some() {
                    unsettled.merge(height, &rolled_back);
                }
            }
            unsettled.save_in(cursor);
            // A datasource of another id has its own use for the plain bytes.
            if settings.id().as_str() == "arch" && cursor.genesis(Chain::Arch).is_none() {
                let mut tagged = cursor.clone();
                tagged.tag_arch_data();
                tagged
                    .genesis(Chain::Arch)
                    .into_iter()
                    .for_each(|genesis| cursor.set_genesis(Chain::Arch, genesis));
            }
            facts.amended = bookmark::read(cursor, facts).unwrap_or(facts.amended);
        }
        let ours = cursor.as_ref().and_then(|cursor| cursor.genesis(Chain::Arch));
        let run = Self {
            settings,
            feed,
            file,
            facts,
            cursor,
            unsettled,
            is_failing: false,
            pruned_at: Instant::now(),
        };
        run.check_network(ours.or(feed.stored_chain(Chain::Arch).genesis))?;
        Ok(run)
    }

    pub(crate) fn check_network(&self, genesis: Option<Hash>) -> IndexerResult<()> {
        match genesis.zip(self.facts.genesis) {
            Some((ours, its)) if ours != its => Err(Error::Custom(format!(
                "the archive in {} is of another network. Nothing was written. Give this one a folder of its own",
                self.settings.folder.display()
            ))),
            _ => Ok(()),
        }
    }

    pub(crate) async fn with(mut self, inner: &dyn Resumable) -> IndexerResult<()> {
        loop {
            self.file.drop_stale().await?;
            self.send_amendments().await?;
            let before = self.next_height();
            if let Some(confirmed) = self.confirm_stretch(inner).await?
                && let Stop::Damaged(height, reason) =
                    self.serve(confirmed.last, confirmed.tip, confirmed.settled_below).await?
            {
                tracing::warn!("{}. Fetching it again", self.damage(height, &reason));
                self.count("archive_repairs").await?;
                self.file.delete(height..=height).await?;
            }
            // A stretch that was of no use, such as one above the finalized block, is left alone for a while.
            let pause = if self.next_height() == before { Cursor::TAIL as u64 } else { 0 };
            let has_blocks = self.file.header(before).await?.is_some();
            if self.fetch(inner, if has_blocks { before.saturating_add(pause) } else { 0 }).await? {
                self.prune(true).await;
                self.file.close().await;
                return Ok(());
            }
        }
    }

    pub(crate) async fn alone(mut self) -> IndexerResult<()> {
        self.file.drop_stale().await?;
        loop {
            self.undo_fork().await?;
            self.send_amendments().await?;
            let held = self.file.last().await?.ok_or_else(|| self.file.failure("it is empty"))?;
            let last = self.settings.to.unwrap_or(held);
            let settled_below = self.file.facts().await?.settled_below;
            let before = self.next_height();
            match self.serve(last, last, Some(settled_below)).await? {
                Stop::Done => {
                    self.file.close().await;
                    return Ok(());
                }
                // Another pipeline has met a fork since we began.
                Stop::Unlinked if self.next_height() > before => {}
                Stop::Unlinked => {
                    return Err(self.file.failure(format!("its block {before} doesn't link to ours")));
                }
                Stop::Damaged(height, reason) => {
                    return Err(Error::Custom(format!(
                        "{}. Run with a node to repair it",
                        self.damage(height, &reason)
                    )));
                }
                Stop::Missing(height) => return Err(self.gap(height).await?),
            }
        }
    }

    /// Rewinds a cursor whose blocks another pipeline has since seen replaced. Only an archive that has got
    /// further than the cursor shows that. One that hasn't may as well have missed the fork itself.
    async fn undo_fork(&mut self) -> IndexerResult<()> {
        let Some(cursor) = &self.cursor else { return Ok(()) };
        let (lowest, next) = (cursor.height().saturating_sub(Cursor::TAIL as u64), self.next_height());
        // Each block vouches for its parent too.
        let mut known = Vec::new();
        for Header { id, parent, .. } in self.file.headers(lowest..=next).await? {
            known.extend(id.height.checked_sub(1).map(|height| BlockId::new(height, parent)));
            known.push(id);
        }
        let agrees = |its: &BlockId| Some(cursor.block_at(its.height)?.hash == its.hash);
        if known.iter().rev().find_map(agrees) != Some(false) {
            return Ok(());
        }
        let parts_at = known.iter().find(|its| agrees(its) == Some(false)).map_or(next, |its| its.height);
        if self.file.header(next).await?.is_none() {
            return Err(Error::Custom(format!(
                "the archive in {} is on another fork than our blocks from block {parts_at} on, and doesn't get beyond \
                 our block {}, so it may have missed that fork. Nothing was changed. Run with a node, which tells",
                self.settings.folder.display(),
                cursor.height()
            )));
        }
        let shared = known.iter().rev().find(|its| agrees(its) == Some(true));
        let base = cursor
            .undoable_base()
            .filter(|_| self.facts.genesis.is_some() && cursor.genesis(Chain::Arch).is_some());
        let rewound = match (shared, known.iter().find(|its| Some(its.height) == base)) {
            (Some(shared), _) => cursor.rewound_to(shared.height),
            (None, base) => base.map(|base| cursor.rewound_onto(*base)),
        };
        let mut rewound =
            rewound.ok_or_else(|| self.file.failure("its chain holds none of our last blocks"))?;
        self.unsettled.forget_above(rewound.height());
        self.unsettled.save_in(&mut rewound);
        bookmark::write(&mut rewound, self.facts);
        self.feed.send(Updates::Rewind(Chain::Arch, self.cursor.insert(rewound).clone())).await
    }

    async fn gap(&mut self, height: u64) -> IndexerResult<Error> {
        let rest = match self.file.first_from(height).await? {
            Some(next) => format!("The next that it has is {next}. Start there, or run"),
            None => "It has no later one. End before it, or run".to_owned(),
        };
        let folder = self.settings.folder.display();
        Ok(Error::Custom(format!("the archive in {folder} lacks block {height}. {rest} with a node")))
    }

    fn damage(&self, height: u64, reason: &str) -> String {
        format!("block {height} in the archive {} is damaged: {reason}", self.file.path().display())
    }

    pub(crate) fn next_height(&self) -> u64 {
        self.cursor
            .as_ref()
            .map_or(self.settings.from.unwrap_or(0), |cursor| cursor.height().saturating_add(1))
    }

    pub(crate) async fn count(&self, counter: &str) -> IndexerResult<()> {
        self.feed.metrics().increment_counter(counter, 1).await
    }
}

/// Moves a cursor on to a block of the archive, or starts one there.
pub(crate) fn advance(cursor: &mut Option<Cursor>, id: BlockId, parent: Hash, genesis: Option<Hash>) {
    let cursor = match cursor {
        Some(cursor) => {
            cursor.advance(id);
            cursor
        }
        none => none.insert(Cursor::with_parent(id, parent)),
    };
    if let Some(genesis) = genesis.filter(|_| cursor.genesis(Chain::Arch).is_none()) {
        cursor.set_genesis(Chain::Arch, genesis);
    }
    // A place in a relay's stream is out of date now, and so is a node's finalized height.
    cursor.set_entry("nats", None);
    cursor.set_finalized(None);
}
