//! `bitcoin_outputs`: the outputs that pay a watched script, and where each was spent.
//!
//! One projection follows the tip for all scripts. Scripts that were added later have a second, which goes through the
//! blocks from the first, and writes the same table. Either may come first to any row.

use std::sync::Arc;

use archivolt_core::bitcoin::{Address, Network, ScriptBuf};
use archivolt_core::datasource::BitcoinBlock;
use archivolt_core::prelude::*;
use archivolt_database::Kind::{Amount, Boolean, Bytes, Hash, Integer, Text};
use archivolt_database::{Cell, Direct, Mode, Rows, Table, Value};
use archivolt_projection::{Blocks, Input, Origin, Outline, Progress, Projection, Span, Writer};
use foldhash::HashSet;

use crate::chain::facts;
use crate::database::Session;

pub(crate) const NAME: &str = "bitcoin_outputs";
pub(crate) const ADDED: &str = "added Bitcoin scripts";
pub(super) static TABLES: [&Table; 1] = [&OUTPUTS];
const NETWORK: &str = "bitcoin network";

#[rustfmt::skip]
static OUTPUTS: Table = Table::new(NAME, &["txid", "vout"], &[
    ("txid", Hash), ("vout", Integer), ("height", Integer), ("script", Text), ("address", Text), ("sats", Amount),
    ("spent_txid", Hash), ("spent_height", Integer),
]).optional(&["address", "spent_txid", "spent_height"]).links(&[(&["height"], "bitcoin_blocks")]).mode(Mode::Merge("DO NOTHING"));
static SPENDS: Table = Table::new(
    NAME,
    &[],
    &[("txid", Hash), ("vout", Integer), ("spent_txid", Hash), ("spent_height", Integer)],
)
.mode(Mode::Update(2));
/// A script is whole once all blocks have been looked through for it.
static SCRIPTS: Table =
    Table::new("archivolt_bitcoin_scripts", &["script"], &[("script", Bytes), ("is_whole", Boolean)]);

/// Some scripts, and the network that says how their addresses are written.
#[derive(Clone)]
pub(crate) struct Scripts {
    pub(crate) network: Network,
    pub(crate) all: Arc<HashSet<ScriptBuf>>,
}

impl Default for Scripts {
    fn default() -> Self {
        Self { network: Network::Bitcoin, all: Arc::default() }
    }
}

/// Records the scripts that a run is `given`. It returns all that are watched, and those of them that are not whole.
pub(crate) async fn begin_run(
    session: &mut Session,
    given: Option<&Scripts>,
    on: &[Progress],
) -> IndexerResult<[Scripts; 2]> {
    let (is_on, filling) = (on.iter().any(|row| row.name == NAME), on.iter().find(|row| row.name == ADDED));
    let is_filled = filling.is_some_and(|row| row.was_whole);
    session.script(&SCRIPTS.creation(session.is_postgres())).await?;
    if !is_on {
        session.script("DELETE FROM archivolt_bitcoin_scripts").await?;
    } else if is_filled {
        session.script("UPDATE archivolt_bitcoin_scripts SET is_whole = true WHERE NOT is_whole").await?;
    }
    let (mut all, mut lacking) = (HashSet::default(), HashSet::default());
    for row in session.query("SELECT script, is_whole FROM archivolt_bitcoin_scripts", []).await? {
        let script = ScriptBuf::from(row.get::<Vec<u8>>(0)?);
        lacking.extend((!row.get::<bool>(1)?).then(|| script.clone()));
        all.insert(script);
    }
    let mut added = Vec::from_iter(given.iter().flat_map(|given| given.all.difference(&all)).cloned());
    added.sort();
    if let Some(row) = filling.filter(|_| !is_on || is_filled || !added.is_empty()) {
        row.delete(session).await?;
    }
    session
        .write(Rows::of(
            &SCRIPTS,
            added.iter().map(|script| [Cell::Bytes(script.to_bytes()), Cell::Boolean(!is_on)]),
        ))
        .await?;
    lacking.extend(added.iter().filter(|_| is_on).cloned());
    all.extend(added);
    if let Some(given) = given {
        facts::set(session, NETWORK, given.network.to_core_arg()).await?;
        if all.len() > given.all.len() {
            tracing::info!(
                "{} Bitcoin scripts of earlier runs are still watched",
                all.len() - given.all.len()
            );
        }
    }
    let network = Network::from_core_arg(&facts::get(session, NETWORK).await?.unwrap_or_default())
        .map_err(Error::other)?;
    Ok([all, lacking].map(|all| Scripts { network, all: Arc::new(all) }))
}

pub(super) struct Outputs {
    pub(super) scripts: Scripts,
    /// Whether it is the second of the two.
    pub(super) is_for_added: bool,
}

#[async_trait]
impl Projection for Outputs {
    fn outline(&self) -> Outline {
        let (mut outline, title) = match self.is_for_added {
            true => (Outline::new(ADDED, Input::BitcoinBlocks), "the past of the added Bitcoin scripts"),
            false => (Outline::new(NAME, Input::BitcoinBlocks).tables([NAME]), "`bitcoin_outputs`"),
        };
        (outline.title, outline.remedy) = (title.to_owned(), "drop the table bitcoin_outputs".to_owned());
        outline
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        let indexes = "CREATE INDEX IF NOT EXISTS bitcoin_outputs_by_height ON bitcoin_outputs (height);
                       CREATE INDEX IF NOT EXISTS bitcoin_outputs_by_address ON bitcoin_outputs (address, height);
                       CREATE INDEX IF NOT EXISTS bitcoin_outputs_by_spend ON bitcoin_outputs (spent_height) WHERE spent_height IS NOT NULL";
        session.script(&(OUTPUTS.creation(session.is_postgres()) + indexes)).await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        for block in blocks.bitcoin.iter().filter(|_| !self.is_for_added || blocks.origin != Origin::New) {
            let (rows, block) = (self.paid_in(block), block.clone());
            let size = rows.cells.size() + block.block.total_size();
            let work = async move |mut direct: Direct| {
                direct.write(vec![rows]).await?;
                let spends = spent_in(direct.session(), &block).await?;
                direct.write(vec![spends]).await
            };
            writer.later(size, work).await?;
        }
        Ok(())
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let mut session = writer.session().await?;
        let unspend =
            "UPDATE bitcoin_outputs SET spent_txid = NULL, spent_height = NULL WHERE spent_height >= $1";
        if session.has_table(NAME).await? {
            session.query("DELETE FROM bitcoin_outputs WHERE height >= $1", [span.first.into()]).await?;
            session.query(unspend, [span.first.into()]).await?;
        }
        Ok(())
    }
}

impl Outputs {
    fn paid_in(&self, block: &BitcoinBlock) -> Rows {
        let mut rows = Rows::new(&OUTPUTS);
        for transaction in &block.block.txdata {
            let mut txid = None;
            let outputs = transaction.output.iter().zip(0u32..);
            for (output, vout) in
                outputs.filter(|(output, _)| self.scripts.all.contains(&output.script_pubkey))
            {
                let txid: &str = txid.get_or_insert_with(|| transaction.compute_txid().to_string());
                let address = Address::from_script(&output.script_pubkey, self.scripts.network).ok();
                rows.cells.extend([
                    txid.into(),
                    vout.into(),
                    block.block_height.into(),
                    const_hex::encode(&output.script_pubkey).into(),
                ]);
                rows.cells.extend([
                    address.map(|address| address.to_string()).into(),
                    Cell::Amount(output.value.to_sat()),
                ]);
                rows.cells.extend([Cell::Null(Hash), Cell::Null(Integer)]);
            }
        }
        rows
    }
}

/// The block's spends of stored outputs.
async fn spent_in(session: &mut Session, block: &BitcoinBlock) -> IndexerResult<Rows> {
    let all = block.block.txdata.iter().filter(|spender| !spender.is_coinbase());
    let inputs = Vec::from_iter(
        all.flat_map(|spender| spender.input.iter().map(move |input| (input.previous_output, spender))),
    );
    let given = inputs.iter().zip(0..).flat_map(|((spent, _), number)| {
        [
            Value::Text(spent.txid.to_string().into()),
            Value::Integer(spent.vout.into()),
            Value::Integer(number),
        ]
    });
    let sql = "SELECT column3 FROM given JOIN bitcoin_outputs ON txid = column1 AND vout = column2";
    session.keep_to_indexes(true).await?;
    let found =
        session.values_for(&[Hash, Integer, Integer], &Vec::from_iter(given), sql, &[Integer]).await?;
    session.keep_to_indexes(false).await?;
    let ours = found.iter().filter_map(|number| {
        if let Value::Integer(number) = number { inputs.get(*number as usize) } else { None }
    });
    let rows = ours.map(|(spent, spender)| -> [Cell; 4] {
        [
            spent.txid.to_string().into(),
            spent.vout.into(),
            spender.compute_txid().to_string().into(),
            block.block_height.into(),
        ]
    });
    Ok(Rows::of(&SPENDS, rows))
}
