//! Brings one table's folder up to date.
//!
//! 1. Each part that may have changed is written again, and takes its file's place only if its bytes differ.
//! 2. The final blocks that no part has get new parts.
//! 3. The record is saved. A run that ends before that leaves files which the next one compares or replaces.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::{fs, io};

use archivolt_core::prelude::*;
use archivolt_database::{Session, quoted};
use archivolt_projection::Span;
use archivolt_sql::read::{Described, WholeFile};

use crate::format::Format;
use crate::record::{Part, Record};
use crate::standing::Standing;

/// About how many transactions' rows a history's file has.
const PART_SIZE: u64 = 250_000;

type Heights = Option<(u64, u64)>;

pub(crate) struct Folder<'a> {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    pub(crate) table: &'a Described,
    pub(crate) standing: Standing,
    /// The lowest block that is stored.
    pub(crate) lowest: u64,
    pub(crate) record: Record,
    pub(crate) files_written: u64,
}

impl Folder<'_> {
    /// New parts are made only within `bounds`. The inner error says why the folder can't be brought up to date.
    pub(crate) async fn update(
        &mut self,
        session: &mut Session,
        mut changed: Vec<RangeInclusive<u64>>,
        bounds: &RangeInclusive<u64>,
    ) -> IndexerResult<Result<(), String>> {
        self.adopt_strays(&mut changed)?;
        let columns =
            Vec::from_iter(self.table.columns.iter().map(|own| format!("{} {:?}", own.name, own.kind)));
        let irreplaceable = self.record.parts.iter().find(|part| self.is_irreplaceable(part));
        let refusal = irreplaceable.map(|part| {
            format!(
                "its columns or their types have changed, and {} can't be written again, since the database no longer \
                 has all its blocks. Move that folder elsewhere, and export again",
                self.file(part.heights).display()
            )
        });
        if let Some(refusal) =
            refusal.clone().filter(|_| ![&columns, &Vec::new()].contains(&&self.record.columns))
        {
            return Ok(Err(refusal));
        }
        self.record.columns = columns;
        loop {
            let widenings = self.record.widenings.clone();
            self.write_parts(session, &changed, bounds).await?;
            if self.record.widenings == widenings {
                break;
            }
            if let Some(refusal) = refusal {
                return Ok(Err(refusal));
            }
            // All files of a table have the same types, also if this run ends before they are all written.
            changed = vec![0..=u64::MAX];
            Record { revision: String::new(), ..self.record.clone() }
                .save(Record::path(&self.path, self.format))?;
        }
        // A reader needs one file to learn the columns from.
        if self.standing.blocks.is_some() && self.record.parts.iter().all(|part| part.rows == 0) {
            self.write(session, None).await?;
        } else if self.standing.blocks.is_some() {
            self.remove(None)?;
        }
        (self.record.revision, self.record.mark) = (self.standing.revision.clone(), self.standing.mark);
        self.record.save(Record::path(&self.path, self.format)).map(Ok)
    }

    /// Whether it has a file with rows of blocks that have been deleted.
    fn is_irreplaceable(&self, part: &Part) -> bool {
        self.starts_below_the_blocks(part) && self.file(part.heights).exists()
    }

    fn starts_below_the_blocks(&self, part: &Part) -> bool {
        self.standing.blocks.is_some() && part.rows > 0 && part.heights.is_some_and(|own| own.0 < self.lowest)
    }

    /// Files that the record lacks become parts that may have changed, in place of any that they overlap.
    fn adopt_strays(&mut self, changed: &mut Vec<RangeInclusive<u64>>) -> IndexerResult<()> {
        let names = fs::read_dir(&self.path)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned());
        for name in Vec::from_iter(names) {
            if name.starts_with('.') && name.ends_with(&format!(".{}.partial", self.format.extension())) {
                fs::remove_file(self.path.join(&name)).map_err(Error::other)?;
            }
            let Some(Some((first, last))) = Part::of_file_name(&name, self.format) else { continue };
            if !self.record.parts.iter().any(|part| part.heights == Some((first, last)) && part.rows > 0)
                && self.file(Some((first, last))).exists()
            {
                let overlaps =
                    |part: &mut Part| part.heights.is_some_and(|own| own.0 <= last && first <= own.1);
                for other in Vec::from_iter(self.record.parts.extract_if(.., overlaps))
                    .iter()
                    .filter(|other| other.heights != Some((first, last)))
                {
                    self.remove(other.heights)?;
                }
                self.record.parts.push(Part { heights: Some((first, last)), rows: 1 });
                changed.push(first..=last);
            }
        }
        self.record.parts.sort_by_key(|part| part.heights);
        Ok(())
    }

    /// It stops at the first part that needs wider types.
    async fn write_parts(
        &mut self,
        session: &mut Session,
        changed: &[RangeInclusive<u64>],
        bounds: &RangeInclusive<u64>,
    ) -> IndexerResult<()> {
        let widenings = self.record.widenings.clone();
        let mut due = self.take_doubtful(changed)?;
        match &self.standing.blocks {
            Some(blocks) => due.extend(self.lacking(session, blocks, &due, bounds).await?),
            None => due.extend((self.record.parts.is_empty() && due.is_empty()).then_some(None)),
        }
        for heights in due {
            let rows =
                if self.record.widenings == widenings { self.write(session, heights).await? } else { 0 };
            self.record.parts.push(Part { heights, rows });
        }
        self.record.parts.sort_by_key(|part| part.heights);
        Ok(())
    }

    /// Takes the parts that may have changed out of the record, and returns as much of them as is to be written again.
    fn take_doubtful(&mut self, changed: &[RangeInclusive<u64>]) -> IndexerResult<Vec<Heights>> {
        let (mut due, parts) = (Vec::new(), std::mem::take(&mut self.record.parts));
        for (index, part) in parts.iter().enumerate() {
            let (first, last) = part.heights.unwrap_or((0, u64::MAX));
            let has_changed = changed.iter().any(|own| *own.start() <= last && first <= *own.end());
            let is_doubtful = has_changed
                || ((part.rows > 0 || part.heights.is_none()) && !self.file(part.heights).exists())
                || (self.standing.is_of_readings && index + 1 == parts.len());
            let now = match (&self.standing.blocks, part.heights) {
                (None, None) => Some(None),
                (Some(blocks), Some(_)) => blocks
                    .iter()
                    .find(|own| own.contains(&first))
                    .map(|own| Some((first, last.min(*own.end())))),
                _ => None,
            };
            if is_doubtful && !self.is_irreplaceable(part) {
                if self.starts_below_the_blocks(part) {
                    tracing::warn!(
                        "{} is missing, and the database has only its blocks from {} on",
                        self.file(part.heights).display(),
                        self.lowest
                    );
                }
                if now != Some(part.heights) {
                    self.remove(part.heights)?;
                }
                due.extend(now);
                continue;
            }
            if has_changed {
                tracing::warn!(
                    "{} may be out of date, and stays as it is, since the database no longer has all its blocks",
                    self.file(part.heights).display()
                );
            }
            self.record.parts.push(*part);
        }
        Ok(due)
    }

    /// New parts for those of these blocks that no part has.
    async fn lacking(
        &self,
        session: &mut Session,
        blocks: &[RangeInclusive<u64>],
        due: &[Heights],
        bounds: &RangeInclusive<u64>,
    ) -> IndexerResult<Vec<Heights>> {
        let taken = Vec::from_iter(self.record.parts.iter().map(|part| &part.heights).chain(due).flatten());
        let mut new = Vec::new();
        for run in blocks {
            let (mut next, end) = (*run.start().max(bounds.start()), *run.end().min(bounds.end()));
            while next <= end {
                if let Some((_, last)) = taken.iter().find(|(first, last)| (first..=last).contains(&&next)) {
                    next = last + 1;
                    continue;
                }
                let before_taken =
                    taken.iter().filter(|(first, _)| *first > next).map(|(first, _)| first - 1).min();
                let last = Span::new("", next, end.min(before_taken.unwrap_or(end)))
                    .head(session, PART_SIZE)
                    .await?
                    .last;
                new.push(Some((next, last)));
                next = last + 1;
            }
        }
        Ok(new)
    }

    /// Returns the number of rows. Without heights, a history has none.
    async fn write(&mut self, session: &mut Session, heights: Heights) -> IndexerResult<u64> {
        let condition = match heights {
            Some((first, last)) => format!("height BETWEEN {first} AND {last}"),
            None => self.standing.blocks.is_none().to_string(),
        };
        let order =
            self.table.key.iter().map(|name| quoted(name)).reduce(|all, next| format!("{all}, {next}"));
        let rest = format!(
            "FROM {} WHERE {condition} {}",
            quoted(&self.table.name),
            order.map(|order| format!("ORDER BY {order}")).unwrap_or_default()
        );
        let (mut file, widenings) = (WholeFile::create(self.file(heights))?, self.record.widenings.clone());
        let rows =
            self.format.write(session, (self.table, &rest), &mut self.record.widenings, &mut file).await?;
        match rows {
            _ if self.record.widenings != widenings => {}
            0 if heights.is_some() => self.remove(heights)?,
            _ => self.files_written += u64::from(file.finish_if_new()?),
        }
        Ok(rows)
    }

    fn file(&self, heights: Heights) -> PathBuf {
        self.path.join(Part::file_name(heights, self.format))
    }

    fn remove(&self, heights: Heights) -> IndexerResult<()> {
        match fs::remove_file(self.file(heights)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::Custom(format!("can't remove {}: {error}", self.file(heights).display())))
            }
            _ => Ok(()),
        }
    }
}
