//! Finds all that a pasted text may name.

use archivolt_core::error::IndexerResult;
use archivolt_core::text::base58;

use super::blocks::{self, Block};
use super::pasted::{Ends, Pasted};
use super::tokens::{self, Token};
use crate::error::{Outcome, optional};
use crate::parameters::{Key, Parameter};
use crate::view::View;

/// Of each kind.
pub(crate) const MOST: usize = 20;
/// How many values with the right start are looked through for the right end.
const CANDIDATES: u64 = 200;
const PROGRAMS: u64 = 5_000;

#[derive(Default)]
pub(crate) struct Matches {
    /// Their txids.
    pub(crate) transactions: Vec<String>,
    pub(crate) blocks: Vec<Block>,
    /// Those that are no program and no token.
    pub(crate) accounts: Vec<Key>,
    /// Each with its name.
    pub(crate) programs: Vec<(Key, Option<String>)>,
    pub(crate) tokens: Vec<Token>,
    /// How many of the first tokens have exactly that symbol.
    exact_tokens: usize,
}

impl Matches {
    /// The paths of their pages.
    pub(crate) fn paths(&self) -> Vec<String> {
        let mut paths = Vec::from_iter(self.blocks.iter().map(|block| format!("block/{}", block.height)));
        paths.extend(self.tokens.iter().map(|token| format!("token/{}", token.mint_address)));
        paths.extend(self.programs.iter().map(|(id, _)| format!("program/{}", id.base58)));
        paths.extend(self.transactions.iter().map(|txid| format!("tx/{txid}")));
        paths.extend(self.accounts.iter().map(|key| format!("address/{}", key.base58)));
        paths
    }

    /// The page to go to without asking: that of the only match, or of the only exact symbol among tokens.
    pub(crate) fn only_path(&self) -> Option<String> {
        let paths = self.paths();
        let is_clear = paths.len() == 1 || (self.exact_tokens == 1 && paths.len() == self.tokens.len());
        paths.into_iter().next().filter(|_| is_clear)
    }
}

/// Whether it is more than a whole key or hash, which indexes find.
pub(crate) fn may_scan(text: &str) -> bool {
    Key::read(&Pasted::new(text).core).is_err()
}

pub(crate) async fn find(view: &mut View, pasted: &Pasted) -> Outcome<Matches> {
    let mut found = find_whole(view, pasted).await?;
    for part in pasted.parts() {
        if found.paths().is_empty() {
            found = find_whole(view, &part).await?;
        }
    }
    Ok(found)
}

async fn find_whole(view: &mut View, pasted: &Pasted) -> Outcome<Matches> {
    let mut found = Matches::default();
    view.height()?;
    if let Some(ends) = pasted.hex() {
        add_hashes(view, &ends, &mut found).await?;
    }
    if let Ok(key) = Key::read(&pasted.core) {
        // A txid looks like a key in hex, so that must be known to count.
        let must_be_known = pasted.core.len() >= 64;
        if found.paths().is_empty() && (!must_be_known || is_known(view, &key).await?) {
            add_key(view, key, &mut found).await?;
        }
        return Ok(found);
    }
    if let Some(height) = pasted.height() {
        found.blocks.splice(..0, optional(blocks::at(view, height).await)?);
        found.blocks.dedup_by_key(|block| block.height);
    }
    add_names(view, pasted, &mut found).await?;
    if let Some(ends) = pasted.base58() {
        add_addresses(view, &ends, &mut found).await?;
    }
    Ok(found)
}

async fn add_hashes(view: &mut View, ends: &Ends, found: &mut Matches) -> Outcome<()> {
    found.transactions = fitting(view, ("transactions", "txid"), ends).await?;
    for hash in fitting(view, ("blocks", "hash"), ends).await? {
        found.blocks.push(blocks::with_hash(view, &crate::parameters::Txid(hash)).await?);
    }
    let mut bitcoin_txids = fitting(view, ("transactions", "bitcoin_txid"), ends).await?;
    // In which byte order a node names one is unconfirmed.
    if let Ok(mut bytes) = const_hex::decode_to_array::<_, 32>(&ends.start) {
        bytes.reverse();
        bitcoin_txids.push(const_hex::encode(bytes));
    }
    for bitcoin_txid in bitcoin_txids {
        let sql = format!("SELECT txid FROM transactions WHERE bitcoin_txid = $1 LIMIT {MOST}");
        for row in view.session.query(&sql, [bitcoin_txid.into()]).await? {
            found.transactions.extend(Some(row.get(0)?).filter(|txid| !found.transactions.contains(txid)));
        }
    }
    found.transactions.truncate(MOST);
    Ok(())
}

async fn add_names(view: &mut View, pasted: &Pasted, found: &mut Matches) -> Outcome<()> {
    let ends = pasted.base58();
    if view.has_ledger().await? {
        found.tokens = tokens::matching(view, Some(pasted)).await?;
        found.tokens.sort_by_key(|token| (!token.has_symbol(pasted), std::cmp::Reverse(token.holders)));
        found.exact_tokens = found.tokens.iter().filter(|token| token.has_symbol(pasted)).count();
        found.tokens.truncate(MOST);
    }
    let sql = format!(
        "{} SELECT value, (SELECT program FROM instructions WHERE program_id = value LIMIT 1) FROM found WHERE value IS NOT NULL",
        distinct(("instructions", "program_id"), PROGRAMS)
    );
    for row in view.session.query(&sql, ["".into(), "~".into()]).await? {
        let (id, name): (&str, Option<String>) = (row.get(0)?, row.get(1)?);
        let is_named = name.as_deref().is_some_and(|name| pasted.is_name(name) || pasted.is_in(name));
        if is_named || ends.as_ref().is_some_and(|ends| ends.fit(id)) {
            found.programs.extend(Key::read(id).ok().map(|id| (id, name)));
        }
    }
    found.programs.sort_by_key(|(_, name)| !name.as_deref().is_some_and(|name| pasted.is_name(name)));
    found.programs.truncate(MOST);
    Ok(())
}

async fn add_addresses(view: &mut View, ends: &Ends, found: &mut Matches) -> Outcome<()> {
    let mut keys = fitting(view, ("accounts", "pubkey"), ends).await?;
    if view.need_addresses().await.is_ok() {
        keys.extend(fitting(view, ("address_transactions", "address"), ends).await?);
    }
    if view.has_ledger().await? {
        keys.extend(fitting(view, ("token_accounts", "owner"), ends).await?);
        keys.extend(fitting(view, ("token_accounts", "account"), ends).await?);
    }
    keys.sort();
    keys.dedup();
    keys.retain(|key| {
        found.tokens.iter().all(|token| token.mint_address != *key)
            && found.programs.iter().all(|(id, _)| id.base58 != *key)
    });
    found.accounts.extend(keys.iter().filter_map(|key| Key::read(key).ok()).take(MOST));
    Ok(())
}

/// As a token or a program if it is one, and else as an address.
pub(crate) async fn add_key(view: &mut View, key: Key, found: &mut Matches) -> Outcome<()> {
    if view.has_ledger().await?
        && let Some(token) = tokens::among(view, vec![&key.base58]).await?.remove(&base58(&key.pubkey))
    {
        found.tokens.push(token);
        return Ok(());
    }
    match view
        .session
        .query("SELECT program FROM instructions WHERE program_id = $1 LIMIT 1", [key.cell()])
        .await?
        .pop()
    {
        Some(call) => found.programs.push((key, call.get(0)?)),
        None => found.accounts.push(key),
    }
    Ok(())
}

/// Without the history of addresses, any key may be in use.
async fn is_known(view: &mut View, key: &Key) -> Outcome<bool> {
    let mut found = Matches::default();
    add_addresses(view, &Ends { start: key.base58.clone(), end: String::new() }, &mut found).await?;
    Ok(!found.accounts.is_empty() || view.need_addresses().await.is_err())
}

/// The start of a query that has `found`: the different values of an indexed column from `$1` to `$2`, and maybe a null.
/// It takes one step in the index for each.
fn distinct((table, column): (&str, &str), limit: u64) -> String {
    let first = |above: &str| {
        format!("(SELECT {column} FROM {table} WHERE {column} {above} AND {column} <= $2 ORDER BY 1 LIMIT 1)")
    };
    format!(
        "WITH RECURSIVE found (value, number) AS (
             SELECT {}, 1 UNION ALL SELECT {}, number + 1 FROM found WHERE value IS NOT NULL AND number < {limit})",
        first(">= $1"),
        first("> found.value")
    )
}

/// How many different values an indexed column has, unless those are more than `most`.
pub(crate) async fn count_distinct(view: &mut View, column: (&str, &str), most: u64) -> Outcome<Option<u64>> {
    let sql = format!("{} SELECT count(value) FROM found", distinct(column, most + 1));
    Ok(view.session.number(&sql, ["".into(), "~".into()]).await?.filter(|count| *count <= most))
}

async fn fitting(view: &mut View, column: (&str, &str), ends: &Ends) -> Outcome<Vec<String>> {
    let sql = format!("{} SELECT value FROM found WHERE value IS NOT NULL", distinct(column, CANDIDATES));
    let rows =
        view.session.query(&sql, [ends.start.as_str().into(), format!("{}~", ends.start).into()]).await?;
    let all = rows.iter().map(|row| row.get(0)).collect::<IndexerResult<Vec<String>>>()?;
    Ok(all.into_iter().filter(|value| ends.fit(value)).take(MOST).collect())
}
