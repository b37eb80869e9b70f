//! Writes a Parquet file. One row group is compressed on a thread of its own, while the next is read.

mod types;

mod column;

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use archivolt_core::prelude::*;
use archivolt_database::Field;
use archivolt_sql::read::{Described, WholeFile};
use parquet::basic::{Compression, ZstdLevel};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use self::column::Values;
use self::types::{Shape, shapes};

const GROUP_BYTES: usize = 16 << 20;

pub(crate) struct Writer<'a> {
    table: &'a Described,
    /// For each column, the types that are left for it. The first is in use.
    shapes: Vec<&'static [Shape]>,
    group: Vec<Values>,
    /// It is `None` once a value has not fitted. The other rows are then only tried.
    groups: Option<SyncSender<Vec<Values>>>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl<'a> Writer<'a> {
    pub(crate) fn start(
        table: &'a Described,
        widenings: &BTreeMap<String, usize>,
        file: &WholeFile,
    ) -> IndexerResult<Self> {
        let shapes = Vec::from_iter(table.columns.iter().map(|column| {
            let all = shapes(table, column);
            &all[widenings.get(&column.name).map_or(0, |count| (*count).min(all.len() - 1))..]
        }));
        let columns = table
            .columns
            .iter()
            .zip(&shapes)
            .map(|(column, shapes)| shapes[0].column(&column.name).map(Arc::new));
        let schema = columns
            .collect::<Result<_>>()
            .and_then(|columns| Type::group_type_builder("row").with_fields(columns).build());
        let (schema, file) = (schema.map_err(Error::other)?, file.draft().try_clone().map_err(Error::other)?);
        let ((groups, coming), group) =
            (sync_channel(0), shapes.iter().map(|shapes| Values::new(shapes[0])).collect());
        Ok(Self {
            table,
            shapes,
            group,
            groups: Some(groups),
            thread: Some(thread::spawn(move || write(file, schema, coming))),
        })
    }

    pub(crate) fn add(&mut self, row: &[Field]) -> IndexerResult<()> {
        let mut size = 0;
        for ((values, shapes), field) in self.group.iter_mut().zip(&mut self.shapes).zip(row) {
            while values.add(field).is_none() && shapes.len() > 1 {
                *shapes = &shapes[1..];
                (*values, self.groups) = (Values::new(shapes[0]), None);
            }
            size += values.size();
        }
        if size >= GROUP_BYTES { self.end_group() } else { Ok(()) }
    }

    fn end_group(&mut self) -> IndexerResult<()> {
        let next = self.group.iter().map(|values| Values::new(values.shape)).collect();
        let group = std::mem::replace(&mut self.group, next);
        if self.groups.as_ref().is_some_and(|groups| groups.send(group).is_err()) {
            self.join()
        } else {
            Ok(())
        }
    }

    fn join(&mut self) -> IndexerResult<()> {
        self.groups = None;
        match self.thread.take().map(JoinHandle::join) {
            Some(Ok(Err(ParquetError::External(cause)))) => Err(Error::Custom(cause.to_string())),
            Some(Ok(Err(error))) => Err(Error::other(error)),
            Some(Err(_)) => Err(Error::Custom("the writer of Parquet has panicked".to_owned())),
            _ => Ok(()),
        }
    }

    /// Records the columns that need a wider type than this file gave them.
    pub(crate) fn finish(mut self, widenings: &mut BTreeMap<String, usize>) -> IndexerResult<()> {
        if self.group.iter().any(|values| values.size() > 0) {
            self.end_group()?;
        }
        for (column, left) in self.table.columns.iter().zip(&self.shapes) {
            let count = shapes(self.table, column).len() - left.len();
            widenings.extend((count > 0).then(|| (column.name.clone(), count)));
        }
        self.join()
    }
}

fn write(file: File, schema: Type, groups: Receiver<Vec<Values>>) -> Result<()> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::Chunk);
    let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties.build()))?;
    for columns in groups {
        let mut group = writer.next_row_group()?;
        for values in columns {
            group.next_column()?.map(|column| values.write(column)).transpose()?;
        }
        group.close()?;
    }
    writer.close().map(drop)
}
