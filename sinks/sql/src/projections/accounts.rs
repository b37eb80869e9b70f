//! Has the accounts read that stored blocks name, where those were indexed without. New blocks bring their own.

use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_projection::{Blocks, Input, Origin, Outline, Projection, Span, Writer};

use crate::chain::accounts;
use crate::chain::board::Board;
use crate::database::Session;

pub(crate) const NAME: &str = "accounts";

pub(super) struct Accounts(pub(super) Board);

#[async_trait]
impl Projection for Accounts {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Calls(Vec::new())).in_any_order().ignoring_rollbacks();
        outline.title = "`accounts`".to_owned();
        outline
    }

    /// Someone may have emptied the table.
    async fn open(&mut self, session: &mut Session, _: bool) -> IndexerResult<()> {
        let sql = "UPDATE archivolt_account_reads SET check_at = 0, digest = 0, tip_hash = NULL WHERE NOT EXISTS (SELECT 1 FROM accounts)";
        session.query(sql, []).await.map(drop)
    }

    /// Stored calls don't say which accounts were writable, so all are read.
    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let Some(span) = self.0.written_by_others(&blocks.span).filter(|_| blocks.origin != Origin::New)
        else {
            return Ok(());
        };
        let lacking = blocks.transactions.iter().filter(|transaction| transaction.height <= span.last);
        let calls = lacking.clone().flat_map(|transaction| transaction.instructions());
        let named = calls.flat_map(|call| {
            Vec::from_iter(call.instruction().iter().flat_map(|raw| &raw.accounts).map(|meta| meta.pubkey))
        });
        let keys = named
            .chain(lacking.filter_map(|transaction| transaction.fee_payer))
            .map(|key| base58(&key))
            .collect();
        accounts::want(&mut writer.session().await?, keys).await?;
        self.0.notes().has_wanted_accounts = true;
        Ok(())
    }

    async fn undo(&mut self, _: &Writer, _: &Span) -> IndexerResult<()> {
        Ok(())
    }
}
