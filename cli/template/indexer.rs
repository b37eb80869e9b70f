//! Your code: what each of the program's instructions does to your tables.

use std::sync::Arc;

use archivolt_core::decode::TypedInstruction;
use archivolt_core::prelude::*;
use archivolt_sqlite::{SqliteStore, sqlx};

use crate::program;

/// The tables of schema.sql.
pub const TABLES: &[&str] = &["calls"];
/// Raise this after a change to this file or to schema.sql, and the tables are filled again.
pub const REVISION: u32 = 1;

const COUNT_CALL: &str = "INSERT INTO calls VALUES ($1, 1, $2)
    ON CONFLICT DO UPDATE SET count = count + 1, last_height = excluded.last_height";

pub struct Indexer(pub SqliteStore);

#[async_trait]
impl Processor for Indexer {
    type InputType = (DecodedInstruction<program::Instruction>, InstructionContext);
    type OutputType = ();

    async fn process(
        &mut self,
        batch: Vec<Self::InputType>,
        _: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        let mut transaction = self.0.transaction().await?;
        for (instruction, context) in batch {
            sqlx::query(COUNT_CALL)
                .bind(instruction.data.name())
                .bind(context.height() as i64)
                .execute(&mut *transaction)
                .await
                .map_err(Error::other)?;
        }
        Ok(())
    }
}
