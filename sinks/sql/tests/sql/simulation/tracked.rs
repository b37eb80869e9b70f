//! A tracked pipe whose rows depend on the order of transactions, and what they must be.

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::pipe::Pipe;
use archivolt_core::prelude::*;
use archivolt_core::transaction::{TransactionPipe, TransactionProcessorInputType};
use archivolt_database::AnyStore;
use archivolt_testkit::Chain;
use archivolt_tracked::TrackedTables;

use super::model::is_applied;

const SCHEMA: &str = "CREATE TABLE peaks (payer text PRIMARY KEY, peak bigint NOT NULL, mix bigint NOT NULL)";
const RAISE: &str = "INSERT INTO peaks VALUES ($1, $2, 1) ON CONFLICT (payer) DO UPDATE SET
    peak = CASE WHEN excluded.peak > peaks.peak THEN excluded.peak ELSE peaks.peak END,
    mix = (peaks.mix * 31 + excluded.peak) % 1000003";

/// Keeps each payer's running maximum. One amount in four deletes the row, and a later one makes it again.
struct Peaks(AnyStore);

fn amount(data: &[u8]) -> u64 {
    u64::from_le_bytes(data.try_into().unwrap())
}

#[async_trait]
impl Processor for Peaks {
    type InputType = TransactionProcessorInputType<()>;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let mut session = self.0.transaction().await?;
        for (transaction, ..) in batch.iter().filter(|(transaction, ..)| transaction.is_applied()) {
            let payer = transaction.fee_payer.unwrap().to_string();
            match amount(&transaction.message().instructions[0].data) {
                amount if amount % 4 == 0 => {
                    session.query("DELETE FROM peaks WHERE payer = $1", [payer.into()]).await?
                }
                amount => session.query(RAISE, [payer.into(), amount.into()]).await?,
            };
        }
        Ok(())
    }
}

pub(super) fn pipe(store: AnyStore, revision: u32) -> Pipe<TransactionProcessorInputType<()>> {
    TransactionPipe::new(Peaks(store.clone()), None)
        .tracking(TrackedTables::new(store, ["peaks"]).schema(SCHEMA).revision(revision))
}

/// Its part of the model's rows.
pub(super) fn rows(chain: &Chain) -> Vec<String> {
    let mut peaks = BTreeMap::<Pubkey, (u64, u64)>::new();
    for made in chain.blocks().flat_map(|block| &block.transactions).filter(|made| is_applied(made)) {
        let message = &made.runtime_transaction.message;
        let (payer, amount) = (message.account_keys[0], amount(&message.instructions[0].data));
        if amount % 4 == 0 {
            peaks.remove(&payer);
        } else {
            let raised =
                peaks.get(&payer).map(|(peak, mix)| (amount.max(*peak), (mix * 31 + amount) % 1_000_003));
            peaks.insert(payer, raised.unwrap_or((amount, 1)));
        }
    }
    let by_peak: BTreeMap<_, _> =
        peaks.into_iter().map(|(payer, (peak, mix))| (peak, (payer, mix))).collect();
    by_peak.iter().map(|(peak, (payer, mix))| format!("peak|{peak}|{mix}|{payer}|0")).collect()
}
