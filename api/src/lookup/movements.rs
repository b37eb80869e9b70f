//! Rows of `token_movements`: of some transactions, of a mint, and of an owner.

use archivolt_core::error::IndexerResult;
use archivolt_core::text::base58;
use archivolt_database::{Cell, Place, Row};
use archivolt_sql::read::NATIVE_MINT;

use super::listing::Choice;
use super::tokens::Tokens;
use super::{Direction, walk};
use crate::error::Outcome;
use crate::parameters::{Key, Paging};
use crate::view::View;

/// What is `None` is not known, or is not part of its kind.
pub(crate) struct Movement {
    pub(crate) place: Place,
    pub(crate) ordinal: u64,
    pub(crate) txid: String,
    /// Its top-level instruction, and its place in the flat list of the calls below that.
    pub(crate) outer_index: u64,
    pub(crate) inner_index: Option<u64>,
    pub(crate) kind: String,
    pub(crate) mint: Option<String>,
    pub(crate) source: Option<String>,
    pub(crate) destination: Option<String>,
    pub(crate) source_owner: Option<String>,
    pub(crate) destination_owner: Option<String>,
    pub(crate) amount: Option<String>,
    pub(crate) timestamp_us: Option<u64>,
}

/// One end of a movement, as its owner sees it.
pub(crate) struct Change {
    pub(crate) movement: Movement,
    pub(crate) is_outgoing: bool,
    /// Both ends are the owner's, so it changes nothing.
    pub(crate) is_internal: bool,
    /// Whether it is part of a balance that the ledger knows.
    pub(crate) adds_up: bool,
}

fn columns(view: &View) -> String {
    format!(
        "height, position, ordinal, txid, path, inner_index, kind, mint, source, destination, source_owner,
         destination_owner, CAST(amount AS TEXT), {}",
        view.coverage.time_of_own()
    )
}

impl Movement {
    fn read(row: &Row) -> IndexerResult<Self> {
        let path: String = row.get(4)?;
        Ok(Self {
            place: row.place()?,
            ordinal: row.number(2)?,
            txid: row.get(3)?,
            outer_index: path
                .split('.')
                .next()
                .unwrap_or_default()
                .parse()
                .map_err(archivolt_core::error::Error::other)?,
            inner_index: row.optional_number(5)?,
            kind: row.get(6)?,
            mint: row.get(7)?,
            source: row.get(8)?,
            destination: row.get(9)?,
            source_owner: row.get(10)?,
            destination_owner: row.get(11)?,
            amount: row.get(12)?,
            timestamp_us: row.optional_number(13)?,
        })
    }

    pub(crate) fn key(&self) -> [u64; 3] {
        [self.place.height, self.place.position, self.ordinal]
    }

    pub(crate) fn decimals(&self, tokens: &Tokens) -> Option<u64> {
        Some(tokens.get(self.mint.as_ref()?)?.decimals)
    }

    /// A change of owner moves no tokens between accounts.
    pub(crate) fn is_reassignment(&self) -> bool {
        self.kind == "reassign"
    }
}

fn read_all(rows: Vec<Row>) -> Outcome<Vec<Movement>> {
    Ok(rows.iter().map(Movement::read).collect::<IndexerResult<_>>()?)
}

/// The mints that these movements name.
pub(crate) fn mints<'a>(movements: impl IntoIterator<Item = &'a Movement>) -> Vec<&'a str> {
    movements.into_iter().filter_map(|movement| movement.mint.as_deref()).collect()
}

/// In chain order.
pub(crate) async fn at(view: &mut View, places: &[Place]) -> Outcome<Vec<Movement>> {
    let sql = format!("SELECT {} FROM {}", columns(view), view.session.at_places("token_movements"));
    let mut movements = read_all(view.session.query(&sql, [Place::list(places)]).await?)?;
    movements.sort_by_key(Movement::key);
    Ok(movements)
}

/// A page and one more of its transfers, mints and burns, from the one with the key `start` on.
pub(crate) async fn of_mint(
    view: &mut View,
    mint: &Key,
    start: [u64; 3],
    direction: Direction,
    paging: Paging,
) -> Outcome<Vec<Movement>> {
    let walk = walk(&view.session, &["mint", "height", "position", "ordinal"], direction);
    let sql = format!(
        "SELECT {} FROM (SELECT * FROM token_movements WHERE kind <> 'reassign' AND {walk} LIMIT $5 OFFSET $6) AS own
         ORDER BY {}",
        columns(view),
        direction.order(&["1", "2", "3"])
    );
    let ([height, position, ordinal], [limit, offset]) = (start.map(Cell::from), paging.cells());
    read_all(view.session.query(&sql, [mint.cell(), height, position, ordinal, limit, offset]).await?)
}

/// Those of one token account, from the one with the key `start` on. It needs `address_transactions`, since no index has them.
pub(crate) async fn of_account(
    view: &mut View,
    account: &Key,
    start: [u64; 3],
    direction: Direction,
    limit: u64,
) -> Outcome<Vec<Change>> {
    let (naming, mut changes) = (Choice::naming(Some(account.clone())), Vec::new());
    let (is_own, mut next) = (
        |end: &Option<String>| end.as_ref() == Some(&account.base58),
        Some(Place { height: start[0], position: start[1] }),
    );
    while let Some(first) = next.filter(|_| (changes.len() as u64) < limit) {
        let mut places = naming.places(view, first, direction, 0, 2 * limit + 1).await?;
        next = places.get(2 * limit as usize).copied();
        places.truncate(2 * limit as usize);
        let mut moved = at(view, &places).await?;
        moved.retain(|own| is_own(&own.source) || is_own(&own.destination));
        moved.retain(|own| if direction == Direction::Asc { own.key() >= start } else { own.key() <= start });
        if direction == Direction::Desc {
            moved.reverse();
        }
        changes.extend(moved.into_iter().map(|movement| {
            let (is_outgoing, is_internal) =
                (is_own(&movement.source), movement.source == movement.destination);
            Change { movement, is_outgoing, is_internal, adds_up: true }
        }));
    }
    changes.truncate(limit as usize);
    Ok(changes)
}

/// From the movement with the key `start` on. One between two of the owner's accounts is there once.
pub(crate) async fn of_owner(
    view: &mut View,
    owner: &Key,
    start: [u64; 3],
    direction: Direction,
    limit: u64,
) -> Outcome<Vec<Change>> {
    let (mut changes, native) = (Vec::new(), base58(&NATIVE_MINT));
    for (end, is_outgoing) in [("source", true), ("destination", false)] {
        let walk =
            walk(&view.session, &[&format!("{end}_owner"), "height", "position", "ordinal"], direction);
        // For an `EXISTS`, Postgres may read the whole table into a hash.
        let sql = format!(
            "SELECT {}, coalesce(
                 (SELECT true FROM token_accounts WHERE account = own.{end} AND token_accounts.amount IS NULL),
                 (SELECT true FROM token_contradictions AS later WHERE account = own.{end}
                  AND (later.height, later.position, later.ordinal) >= (own.height, own.position, own.ordinal) LIMIT 1),
                 false)
             FROM (SELECT * FROM token_movements WHERE {walk} LIMIT $5) AS own",
            columns(view)
        );
        let [height, position, ordinal] = start.map(Cell::from);
        for row in view.session.query(&sql, [owner.cell(), height, position, ordinal, limit.into()]).await? {
            let movement = Movement::read(&row)?;
            let is_whole =
                movement.amount.is_some() && movement.mint.as_ref().is_some_and(|mint| *mint != native);
            changes.push(Change {
                movement,
                is_outgoing,
                is_internal: false,
                adds_up: is_whole && !row.get::<bool>(14)?,
            });
        }
    }
    changes.sort_by_key(|change| change.movement.key().map(|part| part.abs_diff(direction.start())));
    changes.dedup_by(|second, first| first.movement.key() == second.movement.key() && first.absorb(second));
    changes.truncate(limit as usize);
    Ok(changes)
}

impl Change {
    /// Takes in the other end of its movement. If only one of them adds up, that one is kept.
    fn absorb(&mut self, other: &Self) -> bool {
        if other.adds_up != self.adds_up {
            self.is_outgoing = if self.adds_up { self.is_outgoing } else { other.is_outgoing };
            self.adds_up = true;
        } else {
            self.is_internal = true;
        }
        true
    }
}
