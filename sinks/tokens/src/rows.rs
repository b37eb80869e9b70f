//! Reads a batch's mints and accounts, and writes what the fold made of them.

use archivolt_core::prelude::*;
use archivolt_core::text::{Base58, base58, parse_pubkey};
use archivolt_database::{Cell, Cells, Kind, Row, Rows, Session, json};

use crate::book::{Account, Book, Mint, Outcome};
use crate::change::{Change, Labels};
use crate::schema::{CHANGED_ACCOUNTS, CONTRADICTIONS, MINTS, MOVEMENTS, NEW_ACCOUNTS};

const ACCOUNT: &str = "account, mint, owner, CAST(amount AS TEXT), frozen, height FROM token_accounts";
const MINT: &str = "mint, decimals, CAST(supply AS TEXT), mint_authority, freeze_authority, name, symbol, image, \
                    height, metadata, holders FROM token_mints";

pub(crate) async fn load(
    session: &mut Session,
    changes: impl Iterator<Item = &Change>,
) -> IndexerResult<Book> {
    let [mut accounts, mut mints, mut metadata_accounts]: [Vec<Pubkey>; 3] = Default::default();
    for change in changes {
        accounts.extend(change.accounts());
        match *change {
            Change::Move { mint, .. } => mints.extend(mint),
            Change::NewAccount { mint, .. }
            | Change::NewMint { mint, .. }
            | Change::SetMintAuthority { mint, .. }
            | Change::SetFreezeAuthority { mint, .. }
            | Change::Label { mint: Some(mint), .. } => mints.extend([mint]),
            Change::Label { metadata, .. } => metadata_accounts.extend([metadata]),
            Change::Unknown { ref keys } => mints.extend(keys),
            _ => {}
        }
    }
    let mut book = Book::default();
    for row in look_up(session, ACCOUNT, "account", accounts).await? {
        book.accounts.insert(key(&row, 0)?, read_account(&row)?);
    }
    mints.extend(book.accounts.values().map(|account| account.mint));
    for (column, keys) in [("mint", mints), ("metadata", metadata_accounts)] {
        for row in look_up(session, MINT, column, keys).await? {
            book.mints.insert(key(&row, 0)?, read_mint(&row)?);
        }
    }
    Ok(book)
}

async fn look_up(
    session: &mut Session,
    rows: &str,
    column: &str,
    mut keys: Vec<Pubkey>,
) -> IndexerResult<Vec<Row>> {
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    // The offset keeps Postgres on the index. It would plan a scan while the table is small, and keep that plan.
    let sql = match session.is_postgres() {
        true => format!(
            "SELECT found.* FROM json_array_elements_text($1::json) AS wanted,
             LATERAL (SELECT {rows} WHERE {column} = wanted.value OFFSET 0) AS found"
        ),
        false => format!("SELECT {rows} WHERE {column} IN (SELECT value FROM json_each($1))"),
    };
    // The first eight bytes nearly always decide, and are compared at once.
    keys.sort_unstable_by_key(|key| (key.0.first_chunk().copied().map(u64::from_be_bytes), key.0));
    keys.dedup();
    let mut list = String::new();
    json::array(&mut list, &keys, |list, key| json::string(list, Base58::of(key).as_str()));
    session.query(&sql, [list.into()]).await
}

fn read_account(row: &Row) -> IndexerResult<Account> {
    Ok(Account {
        mint: key(row, 1)?,
        owner: key(row, 2)?,
        amount: amount(row, 3)?,
        is_frozen: row.get(4)?,
        height: row.number(5)?,
    })
}

fn read_mint(row: &Row) -> IndexerResult<Mint> {
    Ok(Mint {
        decimals: row.number(1)?.try_into().map_err(Error::other)?,
        supply: amount(row, 2)?,
        mint_authority: optional_key(row, 3)?,
        freeze_authority: optional_key(row, 4)?,
        labels: Labels { name: row.get(5)?, symbol: row.get(6)?, image: row.get(7)? },
        height: row.number(8)?,
        metadata: optional_key(row, 9)?,
        holders: row.optional_number(10)?,
    })
}

fn key(row: &Row, column: usize) -> IndexerResult<Pubkey> {
    parse_pubkey(row.get(column)?)
}

fn optional_key(row: &Row, column: usize) -> IndexerResult<Option<Pubkey>> {
    row.get::<Option<&str>>(column)?.map(parse_pubkey).transpose()
}

fn amount(row: &Row, column: usize) -> IndexerResult<Option<u64>> {
    row.get::<Option<&str>>(column)?.map(|digits| digits.parse().map_err(Error::other)).transpose()
}

fn amount_cell(amount: Option<u64>) -> Cell {
    amount.map_or(Cell::Null(Kind::Amount), Cell::Amount)
}

/// A call's place in the flat list of all calls below its top-level instruction.
fn inner_index(context: &InstructionContext) -> Option<u32> {
    let top = std::iter::successors(context.parent(), InstructionContext::parent).last()?;
    Some(context.ordinal() - top.ordinal() - 1)
}

fn push_keys<const N: usize>(cells: &mut Cells, keys: [impl Into<Option<Pubkey>>; N]) {
    for key in keys {
        cells.push(key.into().as_ref().map(Base58::of).as_ref().map(Base58::as_str));
    }
}

/// The rows that a batch adds to the history.
pub(crate) struct Entries {
    movements: Rows,
    contradictions: Rows,
    /// In words.
    pub(crate) first_contradiction: Option<String>,
}

impl Entries {
    pub(crate) fn new() -> Self {
        let (movements, contradictions) = (Rows::new(&MOVEMENTS), Rows::new(&CONTRADICTIONS));
        Self { movements, contradictions, first_contradiction: None }
    }

    pub(crate) fn contradiction_count(&self) -> u64 {
        self.contradictions.len() as u64
    }

    pub(crate) fn add(&mut self, outcome: Outcome, context: &InstructionContext) {
        let TransactionMetadata { height, position, txid, .. } = **context.transaction();
        let mut hex = const_hex::Buffer::<32>::new();
        let txid: &str = hex.format(txid.as_ref());
        let place = |cells: &mut Cells| {
            cells.extend([height.into(), position.into(), context.ordinal().into()]);
            cells.push(txid);
        };
        if let Some(moved) = outcome.movement {
            let cells = &mut self.movements.cells;
            place(cells);
            cells.push(context.path().as_str());
            cells.push(moved.kind);
            push_keys(
                cells,
                [moved.mint, moved.source, moved.destination, moved.source_owner, moved.destination_owner],
            );
            cells.extend([amount_cell(moved.amount), inner_index(context).into()]);
        }
        for (key, reason) in outcome.contradictions {
            self.first_contradiction
                .get_or_insert_with(|| format!("for {} in block {height}, {reason}", base58(&key)));
            let cells = &mut self.contradictions.cells;
            place(cells);
            push_keys(cells, [key]);
            cells.push(reason);
        }
    }

    pub(crate) async fn save(self, mut session: Session, before: &Book, after: &Book) -> IndexerResult<()> {
        let mints = mint_rows(&mut session, before, after).await?;
        let [new, changed] = account_rows(&mut session, before, after).await?;
        session.write_all(vec![mints, new, changed, self.movements, self.contradictions]).finish().await
    }
}

/// Deletes the mints that are gone, and returns those to write.
async fn mint_rows(session: &mut Session, before: &Book, after: &Book) -> IndexerResult<Rows> {
    for key in before.mints.keys().filter(|key| !after.mints.contains_key(key)) {
        session.query("DELETE FROM token_mints WHERE mint = $1", [base58(key).into()]).await?;
    }
    let mut rows = Rows::new(&MINTS);
    for (key, mint) in after.mints.iter().filter(|(key, mint)| before.mints.get(key) != Some(mint)) {
        let (cells, Labels { name, symbol, image }) = (&mut rows.cells, mint.labels.clone());
        push_keys(cells, [*key]);
        cells.extend([u32::from(mint.decimals).into(), amount_cell(mint.supply)]);
        push_keys(cells, [mint.mint_authority, mint.freeze_authority]);
        cells.extend([name.into(), symbol.into(), image.into(), mint.height.into()]);
        push_keys(cells, [mint.metadata]);
        cells.push(mint.holders);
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
        push_keys(cells, [*key, account.mint, account.owner]);
        cells.extend([amount_cell(account.amount), Cell::Boolean(account.is_frozen), account.height.into()]);
    }
    Ok([new, changed])
}
