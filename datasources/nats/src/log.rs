//! The stream as a log of entries.

use std::ops::RangeInclusive;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::error::IndexerResult;
use async_nats::jetstream::message::StreamMessage;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt, future};

use crate::connection::Connection;
use archivolt_format::{Assembler, Entry, Header, MAGIC};

/// How many messages are requested at once.
const READ_AHEAD: usize = 8;
/// How many messages of others may follow the last entry, or lie among its parts, for it to be found.
const FOREIGN_AT_END: u64 = 16;

/// An entry, and the sequence number of its last part.
pub(crate) struct Stored {
    pub(crate) sequence: u64,
    /// In a mirror, this has the name of the stream that the relay wrote to.
    pub(crate) subject: String,
    pub(crate) header: Header,
    pub(crate) entry: Entry,
}

impl Connection {
    /// The header of the last message of ours up to `sequence`, or `None` if that has aged out.
    pub(crate) async fn header(&self, mut sequence: u64) -> IndexerResult<Option<Header>> {
        while sequence > 0
            && let Some(message) = self.get(sequence, None).await?
        {
            if !is_foreign(&message) {
                let read = Header::read(&message.payload);
                return Ok(Some(
                    read.map_err(|reason| self.error(format!("message {sequence}: {reason}")))?.0,
                ));
            }
            sequence -= 1;
        }
        Ok(None)
    }

    /// The whole entries among `sequences`, all of which the stream has held.
    pub(crate) fn entries(&self, sequences: RangeInclusive<u64>) -> BoxStream<'_, IndexerResult<Stored>> {
        let fetch = move |sequence| async move {
            let message = self.get(sequence, None).await?;
            message.ok_or_else(|| self.aged_out(sequence))
        };
        self.assemble(stream::iter(sequences).map(fetch).buffered(READ_AHEAD).boxed())
    }

    /// Like `entries`, but only those of one subject.
    pub(crate) fn entries_of<'a>(
        &'a self,
        subject: &'a str,
        sequences: RangeInclusive<u64>,
    ) -> BoxStream<'a, IndexerResult<Stored>> {
        let (first, last) = sequences.into_inner();
        let next = move |from| async move {
            let message = self.get(from, Some(subject)).await?.filter(|message| message.sequence <= last);
            Ok(message.map(|message| (message.sequence + 1, message)).map(|(next, message)| (message, next)))
        };
        self.assemble(stream::try_unfold(first, next).boxed())
    }

    fn assemble<'a>(
        &'a self,
        messages: BoxStream<'a, IndexerResult<StreamMessage>>,
    ) -> BoxStream<'a, IndexerResult<Stored>> {
        let mut assembler = Assembler::default();
        let stored =
            messages.try_filter(|message| future::ready(!is_foreign(message))).try_filter_map(
                move |message| {
                    let (sequence, subject) = (message.sequence, message.subject.to_string());
                    let whole = assembler
                        .push(&message.payload)
                        .map_err(|reason| self.error(format!("message {sequence}: {reason}")));
                    future::ready(whole.map(|whole| {
                        whole.map(|(header, entry)| Stored { sequence, subject, header, entry })
                    }))
                },
            );
        stored.boxed()
    }

    /// The relay's cursor in the last entry, or `None` if that is not whole.
    pub(crate) async fn last_cursor(&self, held: &RangeInclusive<u64>) -> IndexerResult<Option<Cursor>> {
        let Some(header) = self.header(*held.end()).await? else { return Ok(None) };
        let first = held.end().saturating_sub(u64::from(header.part) + FOREIGN_AT_END).max(*held.start());
        let last =
            self.entries(first..=*held.end()).try_fold(None, async |_, stored| Ok(Some(stored))).await?;
        last.map(|stored| Cursor::from_bytes(&stored.entry.cursor)).transpose()
    }

    pub(crate) fn aged_out(&self, sequence: u64) -> archivolt_core::error::Error {
        self.error(format!(
            "message {sequence}, which comes next, has aged out or was deleted. Nothing was skipped. Catch up from the \
             node, and raise the stream's retention"
        ))
    }

    /// Where to start reading so as to meet the latest version of every block from `height` on.
    ///
    /// Rewinds make heights go back now and then. That does no harm here: any place where the
    /// relay was below `height` will do, and bisection finds one.
    pub(crate) async fn seek(&self, held: &RangeInclusive<u64>, height: u64) -> IndexerResult<u64> {
        let (mut start, mut low, mut high) = (*held.start(), *held.start(), *held.end() + 1);
        while low < high {
            let middle = low + (high - low) / 2;
            match self.header(middle).await? {
                Some(header) if header.height >= height => high = middle,
                header => {
                    (start, low) = (
                        header.map_or(middle + 1, |header| middle.saturating_sub(header.part.into())),
                        middle + 1,
                    )
                }
            }
        }
        Ok(start.max(*held.start()))
    }
}

/// A stream with wildcard subjects also stores what others publish under them.
fn is_foreign(message: &StreamMessage) -> bool {
    let has_our_subject = message.subject.ends_with(".blocks") || message.subject.ends_with(".changes");
    !has_our_subject && !message.payload.starts_with(&MAGIC)
}
