//! Reads the mints and accounts that a batch names.

use archivolt_core::prelude::*;
use archivolt_core::text::{Base58, parse_pubkey};
use archivolt_database::Kind::{self, Boolean, Integer, Text};
use archivolt_database::{Cell, CellRef, Cells, Direct, json};

use crate::book::{Account, Book, Mint};
use crate::change::{Change, Labels};

struct Selection {
    table: &'static str,
    columns: &'static str,
    kinds: &'static [Kind],
}

const ACCOUNT: Selection = Selection {
    table: "token_accounts",
    columns: "account, mint, owner, CAST(amount AS TEXT), frozen, height",
    kinds: &[Text, Text, Text, Text, Boolean, Integer],
};
const MINT: Selection = Selection {
    table: "token_mints",
    columns: "mint, decimals, CAST(supply AS TEXT), mint_authority, freeze_authority, name, symbol, image, \
              height, metadata, holders",
    kinds: &[Text, Integer, Text, Text, Text, Text, Text, Text, Integer, Text, Integer],
};

/// The keys that a batch's changes name.
pub(crate) struct Named {
    /// They are many, and so are listed before it is the database's turn.
    accounts: Option<String>,
    mints: Vec<Pubkey>,
    metadata_accounts: Vec<Pubkey>,
}

impl Named {
    pub(crate) fn by<'a>(changes: impl Iterator<Item = &'a Change>) -> Self {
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
        Self { accounts: json_list(accounts), mints, metadata_accounts }
    }

    /// About how many bytes of memory it holds.
    pub(crate) fn size(&self) -> usize {
        self.accounts.as_ref().map_or(0, String::len) + size_of_val(self.mints.as_slice())
    }

    pub(crate) async fn load(mut self, direct: &mut Direct) -> IndexerResult<Book> {
        let mut book = Book::default();
        let found = look_up(direct, &ACCOUNT, "account", self.accounts).await?;
        for row in Vec::from_iter(found.iter()).chunks(ACCOUNT.kinds.len()) {
            book.accounts.insert(key(row[0])?, read_account(row)?);
        }
        self.mints.extend(book.accounts.values().map(|account| account.mint));
        for (column, keys) in [("mint", self.mints), ("metadata", self.metadata_accounts)] {
            let found = look_up(direct, &MINT, column, json_list(keys)).await?;
            for row in Vec::from_iter(found.iter()).chunks(MINT.kinds.len()) {
                book.mints.insert(key(row[0])?, read_mint(row)?);
            }
        }
        Ok(book)
    }
}

/// The keys in their order, or `None` if there is none. A key that is still listed twice does no harm.
fn json_list(mut keys: Vec<Pubkey>) -> Option<String> {
    // The first eight bytes nearly always decide, and are compared at once.
    let start = |key: &Pubkey| key.0.first_chunk().copied().map_or(0, u64::from_be_bytes);
    keys.sort_unstable_by_key(start);
    keys.dedup();
    let mut list = String::new();
    json::array(&mut list, &keys, |list, key| json::string(list, Base58::of(key).as_str()));
    Some(list).filter(|_| !keys.is_empty())
}

async fn look_up(
    direct: &mut Direct,
    &Selection { table, columns, kinds }: &Selection,
    column: &str,
    keys: Option<String>,
) -> IndexerResult<Cells> {
    let Some(keys) = keys else { return Ok(Cells::default()) };
    // The offset keeps Postgres on the index. It would plan a scan while the table is small, and keep that plan.
    // `CROSS` does the same for SQLite.
    let sql = match direct.session().is_postgres() {
        true => format!(
            "SELECT found.* FROM json_array_elements_text($1::json) AS wanted,
             LATERAL (SELECT {columns} FROM {table} WHERE {column} = wanted.value OFFSET 0) AS found"
        ),
        false => format!(
            "SELECT {columns} FROM json_each($1) AS wanted CROSS JOIN {table} ON {column} = wanted.value"
        ),
    };
    direct.read(&sql, vec![Cell::from(keys)], kinds).await
}

fn read_account(row: &[CellRef]) -> IndexerResult<Account> {
    Ok(Account {
        mint: key(row[1])?,
        owner: key(row[2])?,
        amount: amount(row[3])?,
        is_frozen: row[4] == CellRef::Boolean(true),
        height: number(row[5])?,
    })
}

fn read_mint(row: &[CellRef]) -> IndexerResult<Mint> {
    let label = |column: usize| text(row[column]).map(str::to_owned);
    Ok(Mint {
        decimals: number(row[1])?.try_into().map_err(Error::other)?,
        supply: amount(row[2])?,
        mint_authority: optional_key(row[3])?,
        freeze_authority: optional_key(row[4])?,
        labels: Labels { name: label(5), symbol: label(6), image: label(7) },
        height: number(row[8])?,
        metadata: optional_key(row[9])?,
        holders: (row[10] != CellRef::Null).then(|| number(row[10])).transpose()?,
    })
}

fn text(cell: CellRef<'_>) -> Option<&str> {
    match cell {
        CellRef::Text(text) => Some(text),
        _ => None,
    }
}

fn number(cell: CellRef) -> IndexerResult<u64> {
    match cell {
        CellRef::Integer(number) => number.try_into().map_err(Error::other),
        other => Err(Error::Custom(format!("the ledger has {other:?} in place of a number"))),
    }
}

fn key(cell: CellRef) -> IndexerResult<Pubkey> {
    parse_pubkey(text(cell).unwrap_or_default())
}

fn optional_key(cell: CellRef) -> IndexerResult<Option<Pubkey>> {
    text(cell).map(parse_pubkey).transpose()
}

fn amount(cell: CellRef) -> IndexerResult<Option<u64>> {
    text(cell).map(|digits| digits.parse().map_err(Error::other)).transpose()
}
