//! Gives rows of version 1 the events that it left out: those whose log line the node cut.

use std::sync::Arc;

use archivolt_core::chain::{InnerInstruction, ProcessedTransaction, SanitizedInstruction};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_core::text::parse_pubkey;
use archivolt_database::{Cell, Rows};
use archivolt_projection::{Blocks, Input, Outline, Projection, Span, Writer};

use super::decoding;
use super::undecoded::Recount;
use crate::chain::board::Board;
use crate::chain::holdings::Holdings;
use crate::chain::rows;
use crate::database::{Row, Session};
use crate::decoders::Decoders;
use crate::schema::EVENTS;

pub(crate) const NAME: &str = "cut events";

const CUT_LINE_BYTES: usize = 255;

pub(super) struct CutEvents(pub(super) Decoders, pub(super) Board);

#[async_trait]
impl Projection for CutEvents {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Rows).in_any_order().ignoring_rollbacks();
        (outline.title, outline.follows_additions) = ("the search for cut events".to_owned(), false);
        outline
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let Some(span) = self.1.written_by_others(&blocks.span) else { return Ok(()) };
        let with_events = "SELECT height, position, txid, applied, CAST(logs AS TEXT) FROM transactions
                           WHERE height BETWEEN $1 AND $2 AND rest IS NULL AND CAST(logs AS TEXT) LIKE '%Program data: %'";
        let (mut session, mut count) = (writer.session().await?, 0);
        let recount = Recount::begin(&mut session, &span, None).await?;
        for transaction in session.query(with_events, span.bounds()).await? {
            count += self.restore(&mut session, &transaction, &span.pipeline).await?;
        }
        if count > 0 {
            tracing::info!("restored {count} cut events of {span} from the stored logs");
        }
        recount.finish(&mut session).await
    }

    async fn undo(&mut self, _: &Writer, _: &Span) -> IndexerResult<()> {
        Ok(())
    }
}

impl CutEvents {
    async fn restore(&self, session: &mut Session, stored: &Row, pipeline: &str) -> IndexerResult<usize> {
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
        let (mut rows, mut decoding) = (Rows::new(&EVENTS), self.0.decoding());
        for (event, emitter) in transaction.all_events().filter(|(event, _)| event.is_cut) {
            let program = event.program_id.to_string();
            if !self.0.knows(&event.program_id) {
                // The next run that has its decoder then goes through the range again.
                decoding::outline(&program).progress(pipeline).delete(session).await?;
            }
            let (txid, applied) = (stored.get::<String>(2)?.into(), Cell::Boolean(stored.get(3)?));
            rows.cells.extend(key.clone());
            rows.cells.extend([event.ordinal.into(), txid, emitter.path().into(), applied, program.into()]);
            rows::event_content(&mut rows.cells, event, &mut decoding);
        }
        let (count, mut added) = (rows.len(), Holdings::default());
        added.add(&rows);
        session.write(added.into_additions(pipeline)).await?;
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
