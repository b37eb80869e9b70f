//! The rows of `instructions` of some transactions.

use std::collections::HashMap;

use archivolt_core::Pubkey;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::parse_pubkey;
use archivolt_database::{Place, Row};
use serde::Deserialize;

use crate::error::Outcome;
use crate::view::View;

const TOKEN: Pubkey = Pubkey::from_str_const("TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk");
const ASSOCIATED_TOKEN: Pubkey = Pubkey::from_str_const("ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3");
const METADATA: Pubkey = Pubkey::from_str_const("MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk");
const STAKE: Pubkey = Pubkey::from_str_const("StakeProgram1111111111111111111111111111111");
/// Each with its id, and the one that it had in Arch 0.5.
const OWN_PROGRAMS: [(Own, [Pubkey; 2]); 5] = [
    (Own::System, [Pubkey([0; 32]), Pubkey::from_str_const("11111111111111111111111111111112")]),
    (Own::Token, [TOKEN, Pubkey(*b"AplToken111111111111111111111111")]),
    (Own::AssociatedToken, [ASSOCIATED_TOKEN, Pubkey(*b"AssociatedTokenAccount1111111111")]),
    (Own::Metadata, [METADATA, Pubkey(*b"ArchTokenMetadata111111111111111")]),
    (Own::Stake, [STAKE; 2]),
];

/// Some of Arch's own programs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Own {
    System,
    Token,
    AssociatedToken,
    Metadata,
    Stake,
}

impl Own {
    /// By its id, since an IDL can give its program any name.
    pub(crate) fn of(id: Pubkey) -> Option<Self> {
        OWN_PROGRAMS.iter().find(|(_, ids)| ids.contains(&id)).map(|(own, _)| *own)
    }
}

/// A key is `None` if the transaction has none at its index.
pub(crate) struct Call {
    pub(crate) ordinal: u64,
    pub(crate) path: String,
    pub(crate) program_id: Option<Pubkey>,
    /// Its program's name and its own, if it has a decoder.
    pub(crate) program: Option<String>,
    pub(crate) name: Option<String>,
    /// In JSON.
    pub(crate) args: Option<String>,
    pub(crate) accounts: Vec<Option<Pubkey>>,
    pub(crate) data: Vec<u8>,
}

impl Call {
    fn read(row: &Row) -> IndexerResult<Self> {
        #[derive(Deserialize)]
        struct Named<'a> {
            pubkey: Option<&'a str>,
        }
        let key = |text: Option<&str>| text.map(parse_pubkey).transpose();
        let accounts: Vec<Named> = serde_json::from_str(row.get(8)?).map_err(Error::other)?;
        Ok(Self {
            ordinal: row.number(2)?,
            path: row.get(3)?,
            program_id: key(row.get(4)?)?,
            program: row.get(5)?,
            name: row.get(6)?,
            args: row.get(7)?,
            accounts: accounts.iter().map(|account| key(account.pubkey)).collect::<IndexerResult<_>>()?,
            data: row.get(9)?,
        })
    }

    /// A top-level call has 0.
    pub(crate) fn depth(&self) -> usize {
        self.path.matches('.').count()
    }

    /// Its program, if that is one whose calls wallets know.
    pub(crate) fn own_program(&self) -> Option<Own> {
        Own::of(self.program_id?).filter(|own| ![Own::Metadata, Own::Stake].contains(own))
    }
}

/// Each transaction's calls in execution order: all, or only those at the top level.
pub(crate) async fn at(
    view: &mut View,
    places: &[Place],
    has_inner: bool,
) -> Outcome<HashMap<Place, Vec<Call>>> {
    let sql = format!(
        "SELECT height, position, ordinal, path, program_id, program, name, CAST(args AS TEXT), CAST(accounts AS TEXT), data
         FROM {} WHERE {has_inner} OR path NOT LIKE '%.%' ORDER BY 1, 2, 3",
        view.session.at_places("instructions")
    );
    let mut calls = HashMap::<Place, Vec<Call>>::new();
    for row in view.session.query(&sql, [Place::list(places)]).await? {
        calls.entry(row.place()?).or_default().push(Call::read(&row)?);
    }
    Ok(calls)
}

/// Makes a tree of items that come in execution order, each with its depth. A parent is the last one at the depth above.
pub(crate) fn nest<T>(
    items: impl IntoIterator<Item = (usize, T)>,
    children: fn(&mut T) -> &mut Vec<T>,
) -> Vec<T> {
    let mut top = Vec::new();
    for (depth, item) in items {
        let mut siblings = &mut top;
        for _ in 0..depth {
            let Some(parent) = siblings.len().checked_sub(1) else { break };
            siblings = children(&mut siblings[parent]);
        }
        siblings.push(item);
    }
    top
}
