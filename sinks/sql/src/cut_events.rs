//! Gives rows of version 1 the events that it left out: those whose log line the node cut.
//!
//! 1. The migration marks each range with the height from which it may lack them.
//! 2. Any run reads the stored logs of every marked range, a page to each commit, and moves the mark.
//! 3. A pipeline of the old release may still be writing, so only a range's own run removes its mark.

use std::sync::Arc;

use archivolt_core::chain::{InnerInstruction, ProcessedTransaction, SanitizedInstruction};
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_core::text::parse_pubkey;

use crate::database::{Row, Session};
use crate::rows::{self, Cell, Decoders, EVENTS, Rows};
use crate::{Database, redecode};

/// About how many transactions are looked at for each commit.
const PAGE: usize = 5_000;
const CUT_LINE_BYTES: usize = 255;
const SET_MARK: &str =
    "UPDATE archivolt_ranges SET lacks_cut_events_from = $1 WHERE pipeline = $2 AND chain = 'arch'";

pub(crate) async fn restore(database: &Database, pipeline: &str, decoders: &Decoders) -> IndexerResult<()> {
    let sql = "SELECT pipeline, first_height, last_height, lacks_cut_events_from FROM archivolt_ranges
               WHERE lacks_cut_events_from IS NOT NULL";
    let marked = database.transaction().await?.query(sql, []).await?;
    for range in marked {
        let job = Job { database, decoders, owner: range.get(0)? };
        let (first, last, mark) = (range.number(1)?, range.optional_number(2)?, range.number(3)?);
        // The old release may have replaced blocks below the mark, after a fork.
        let count = job
            .restore(mark.saturating_sub(Cursor::TAIL as u64).max(first), last.unwrap_or(u64::MAX))
            .await?;
        if count > 0 {
            tracing::info!("restored {count} cut events of pipeline `{}` from the stored logs", job.owner);
        }
        if job.owner == pipeline {
            database.transaction().await?.query(SET_MARK, [None::<u64>.into(), pipeline.into()]).await?;
        }
    }
    database.commit().await
}

struct Job<'a> {
    database: &'a Database,
    decoders: &'a Decoders,
    /// The pipeline whose range it is.
    owner: String,
}

impl Job<'_> {
    async fn restore(&self, mut from: u64, last: u64) -> IndexerResult<usize> {
        let page_end = format!(
            "SELECT max(height) FROM (SELECT height FROM transactions WHERE height BETWEEN $1 AND $2
             ORDER BY height LIMIT {PAGE}) AS page"
        );
        let with_events = "SELECT height, position, txid, applied, CAST(logs AS TEXT) FROM transactions
                           WHERE height BETWEEN $1 AND $2 AND CAST(logs AS TEXT) LIKE '%Program data: %'";
        let mut count = 0;
        loop {
            let mut session = self.database.transaction().await?;
            // Another pipeline may be doing the same.
            crate::ranges::lock(&mut session).await?;
            let Some(to) = session.number(&page_end, [from.into(), last.into()]).await? else {
                return Ok(count);
            };
            for transaction in session.query(with_events, [from.into(), to.into()]).await? {
                count += self.restore_one(&mut session, &transaction).await?;
            }
            crate::undecoded::outdate(&mut session, &self.owner).await?;
            from = to + 1;
            let still_marked = format!("{SET_MARK} AND lacks_cut_events_from IS NOT NULL");
            session.query(&still_marked, [from.into(), self.owner.as_str().into()]).await?;
            drop(session);
            self.database.commit().await?;
        }
    }

    async fn restore_one(&self, session: &mut Session, stored: &Row) -> IndexerResult<usize> {
        let logs: Vec<String> = serde_json::from_str(&stored.get::<String>(4)?).map_err(Error::other)?;
        let key: [Cell; 2] = [stored.number(0)?.into(), stored.number(1)?.into()];
        let restored = "SELECT count(*) FROM events WHERE height = $1 AND position = $2 AND is_cut";
        if logs.iter().all(|line| line.len() != CUT_LINE_BYTES)
            || session.number(restored, key.clone()).await? > Some(0)
        {
            return Ok(0);
        }
        let sql = "SELECT path, program_id, data FROM instructions WHERE height = $1 AND position = $2 ORDER BY ordinal";
        let transaction = rebuild(&session.query(sql, key.clone()).await?, logs)?;

        // The whole events are stored, numbered without the cut ones. The last moves first, to make room.
        let whole: Vec<u32> = transaction.events().map(|(event, _)| event.ordinal).collect();
        for (old, new) in (0..whole.len() as u32).zip(whole).rev().filter(|(old, new)| old != new) {
            let sql = "UPDATE events SET ordinal = $3 WHERE height = $1 AND position = $2 AND ordinal = $4";
            session.query(sql, [key.as_slice(), &[new.into(), old.into()]].concat()).await?;
        }
        let (mut rows, mut decoding) = (Rows::new(&EVENTS), self.decoders.decoding());
        for (event, emitter) in transaction.all_events().filter(|(event, _)| event.is_cut) {
            let program = event.program_id.to_string();
            if !self.decoders.knows(&event.program_id) {
                redecode::forget(session, &self.owner, &program).await?;
            }
            let (txid, applied) = (stored.get::<String>(2)?.into(), Cell::Boolean(stored.get(3)?));
            rows.cells.extend(key.clone());
            rows.cells.extend([event.ordinal.into(), txid, emitter.path().into(), applied, program.into()]);
            rows::event_content(&mut rows.cells, event, &mut decoding);
        }
        let count = rows.len();
        session.write(rows).await.map(|()| count)
    }
}

/// A transaction with the stored call tree and log, which is all that its events depend on.
fn rebuild(calls: &[Row], logs: Vec<String>) -> IndexerResult<Arc<TransactionMetadata>> {
    let mut transaction = ProcessedTransaction { logs, ..Default::default() };
    let message = &mut transaction.runtime_transaction.message;
    for call in calls {
        let program = call.get::<Option<String>>(1)?.map(|id| parse_pubkey(&id)).transpose()?;
        if let Some(program) = program.filter(|program| !message.account_keys.contains(program)) {
            message.account_keys.push(program);
        }
        // A program whose index was out of range stays so.
        let index = message.account_keys.iter().position(|key| Some(*key) == program);
        let program_id_index = index.map_or(u8::MAX, |index| index as u8);
        let instruction = SanitizedInstruction { program_id_index, accounts: Vec::new(), data: call.get(2)? };
        let stack_height = call.get::<String>(0)?.split('.').count().try_into().unwrap_or(u8::MAX);
        match transaction.inner_instructions_list.last_mut() {
            Some(inner) if stack_height > 1 => inner.push(InnerInstruction { instruction, stack_height }),
            _ => {
                message.instructions.push(instruction);
                transaction.inner_instructions_list.push(Vec::new());
            }
        }
    }
    Ok(Arc::new(TransactionUpdate { transaction, ..Default::default() }.into()))
}
