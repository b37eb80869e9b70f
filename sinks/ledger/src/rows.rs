//! Writes what the fold made of a batch.

use std::sync::Arc;

use archivolt_core::Hash;
use archivolt_core::prelude::*;
use archivolt_core::text::{Base58, base58};
use archivolt_database::{Cell, Cells, Direct, Kind, Rows, Session};
use foldhash::HashMap;

use crate::book::{Account, Book, Mint, Outcome};
use crate::change::{Change, ChangeDecoder, Labels, PROGRAMS};
use crate::schema::{CHANGED_ACCOUNTS, CONTRADICTIONS, MINTS, MOVEMENTS, NEW_ACCOUNTS};

/// Where a call ran.
pub(crate) struct Place {
    pub(crate) height: u64,
    position: u32,
    ordinal: u32,
    txid: Hash,
    path: String,
    /// Its place in the flat list of all calls below its top-level instruction.
    inner_index: Option<u32>,
}

/// What the applied ones among these transactions do, and how many of their calls of our programs can't be read.
pub(crate) fn changes_of<'a>(
    decoder: &ChangeDecoder,
    transactions: impl IntoIterator<Item = &'a Arc<TransactionMetadata>>,
) -> (Vec<(Change, Place)>, u64) {
    let (mut changes, mut undecoded) = (Vec::new(), 0);
    for call in transactions
        .into_iter()
        .filter(|transaction| transaction.is_applied())
        .flat_map(|all| all.instructions())
    {
        let Some(raw) = call.instruction().filter(|raw| PROGRAMS.contains(&raw.program_id)) else { continue };
        match decoder.decode_instruction(raw) {
            Some(change) => changes.push((change.data, Place::of(&call))),
            None => undecoded += 1,
        }
    }
    (changes, undecoded)
}

impl Place {
    fn of(call: &InstructionContext) -> Self {
        let TransactionMetadata { height, position, txid, .. } = **call.transaction();
        let top = std::iter::successors(call.parent(), InstructionContext::parent).last();
        let inner_index = top.map(|top| call.ordinal() - top.ordinal() - 1);
        Self { height, position, ordinal: call.ordinal(), txid, path: call.path(), inner_index }
    }

    /// The txid comes after the account, if there is one.
    fn add_to(&self, cells: &mut Cells, account: Option<Pubkey>) {
        cells.push(self.height);
        cells.push(self.position);
        cells.push(self.ordinal);
        account.into_iter().for_each(|key| push_keys(cells, [key]));
        cells.push(&*const_hex::Buffer::<32>::new().format(self.txid.as_ref()));
    }
}

fn amount_cell(amount: Option<u64>) -> Cell {
    amount.map_or(Cell::Null(Kind::Amount), Cell::Amount)
}

fn push_keys<const N: usize>(cells: &mut Cells, keys: [impl Into<Option<Pubkey>>; N]) {
    for key in keys {
        cells.push(key.into().as_ref().map(Base58::of).as_ref().map(Base58::as_str));
    }
}

/// The rows that a batch adds to the history.
pub(crate) struct Entries {
    pub(crate) movements: Rows,
    pub(crate) contradictions: Rows,
    /// In words.
    pub(crate) first_contradiction: Option<String>,
    /// Most keys come many times, and the database waits while they are written out.
    texts: HashMap<Pubkey, Base58>,
}

impl Entries {
    pub(crate) fn new() -> Self {
        let (movements, contradictions) = (Rows::new(&MOVEMENTS), Rows::new(&CONTRADICTIONS));
        Self { movements, contradictions, first_contradiction: None, texts: HashMap::default() }
    }

    pub(crate) fn contradiction_count(&self) -> u64 {
        self.contradictions.len() as u64
    }

    pub(crate) fn add(&mut self, outcome: Outcome, place: &Place) {
        if let Some(moved) = outcome.movement {
            let cells = &mut self.movements.cells;
            place.add_to(cells, None);
            cells.push(place.path.as_str());
            cells.push(moved.kind);
            for key in
                [moved.mint, moved.source, moved.destination, moved.source_owner, moved.destination_owner]
            {
                cells.push(key.map(|key| self.texts.entry(key).or_insert_with_key(Base58::of).as_str()));
            }
            cells.extend([amount_cell(moved.amount), place.inner_index.into()]);
        }
        for (key, reason) in outcome.contradictions {
            self.first_contradiction
                .get_or_insert_with(|| format!("for {} in block {}, {reason}", base58(&key), place.height));
            let cells = &mut self.contradictions.cells;
            place.add_to(cells, Some(key));
            cells.push(reason);
        }
    }

    pub(crate) async fn save(self, direct: &mut Direct, before: &Book, after: &Book) -> IndexerResult<()> {
        let mints = mint_rows(direct.session(), before, after).await?;
        let [new, changed] = account_rows(direct.session(), before, after).await?;
        direct.write(vec![mints, new, changed, self.contradictions, self.movements]).await
    }
}

/// Deletes the mints that are gone, and returns those to write.
async fn mint_rows(session: &mut Session, before: &Book, after: &Book) -> IndexerResult<Rows> {
    for key in before.mints.keys().filter(|key| !after.mints.contains_key(key)) {
        session.query("DELETE FROM token_mints WHERE mint = $1", [base58(key).into()]).await?;
    }
    let mut rows = Rows::new(&MINTS);
    for (key, mint) in after.mints.iter().filter(|(key, mint)| before.mints.get(key) != Some(mint)) {
        add_mint(&mut rows.cells, key, mint);
    }
    Ok(rows)
}

/// Likewise for accounts. One with another mint or owner than before is deleted, and written as a new one.
async fn account_rows(session: &mut Session, before: &Book, after: &Book) -> IndexerResult<[Rows; 2]> {
    let identity =
        |book: &Book, key: &Pubkey| book.accounts.get(key).map(|account| (account.mint, account.owner));
    let is_same_one = |key: &Pubkey| identity(before, key) == identity(after, key);
    for key in before.accounts.keys().filter(|key| !is_same_one(key)) {
        session.query("DELETE FROM token_accounts WHERE account = $1", [base58(key).into()]).await?;
    }
    let mut written: Vec<_> =
        after.accounts.iter().filter(|(key, account)| before.accounts.get(key) != Some(account)).collect();
    written.sort_unstable_by_key(|(key, _)| *key);
    let (mut new, mut changed) = (Rows::new(&NEW_ACCOUNTS), Rows::new(&CHANGED_ACCOUNTS));
    for (key, account) in written {
        let cells = if is_same_one(key) { &mut changed.cells } else { &mut new.cells };
        add_account(cells, key, account);
    }
    Ok([new, changed])
}

pub(crate) fn add_mint(cells: &mut Cells, key: &Pubkey, mint: &Mint) {
    let Labels { name, symbol, image } = mint.labels.clone();
    push_keys(cells, [*key]);
    cells.extend([u32::from(mint.decimals).into(), amount_cell(mint.supply)]);
    push_keys(cells, [mint.mint_authority, mint.freeze_authority]);
    cells.extend([name.into(), symbol.into(), image.into(), mint.height.into()]);
    push_keys(cells, [mint.metadata]);
    cells.push(mint.holders);
}

pub(crate) fn add_account(cells: &mut Cells, key: &Pubkey, account: &Account) {
    push_keys(cells, [*key, account.mint, account.owner]);
    cells.extend([amount_cell(account.amount), Cell::Boolean(account.is_frozen), account.height.into()]);
}
