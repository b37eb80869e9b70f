//! Lists of token movements: between owners where those are known, and else between token accounts.

use maud::{Markup, html};

use super::paging::{Pager, ROWS, Start};
use super::parts::{FILL, LEFT, RIGHT, amount, link, nothing, or_dash, table, time, token_link, unknown};
use crate::error::Outcome;
use crate::forms;
use crate::lookup::Direction;
use crate::lookup::movements::{self, Change, Movement};
use crate::lookup::tokens::{self, Tokens};
use crate::parameters::{Cursor, Key, Paging};
use crate::view::View;

/// Whose movements a list has.
#[derive(Clone, Copy)]
pub(super) enum Moved<'a> {
    ByOwner(&'a Key),
    ByAccount(&'a Key),
    /// Up to a block.
    OfMint(&'a Key, u64),
}

/// With the sign that it has for whoever the list is of.
type Signed = (&'static str, Movement);

impl Moved<'_> {
    pub(super) async fn page(
        self,
        view: &mut View,
        cursor: Option<Cursor<3>>,
        pager: Pager<'_>,
    ) -> Outcome<Markup> {
        let start = Start::new(cursor, Direction::Desc);
        let mut onward = self.read(view, start.key(), Direction::Desc, ROWS + 1).await?;
        let back = if cursor.is_some() {
            self.read(view, start.key(), Direction::Asc, ROWS + 2).await?
        } else {
            Vec::new()
        };
        let keys = |all: &[Signed]| Vec::from_iter(all.iter().map(|(_, moved)| moved.key()));
        let links = pager.by_keys(start, &keys(&onward), keys(&back));
        onward.truncate(ROWS as usize);
        let tokens = tokens::among(view, movements::mints(onward.iter().map(|(_, moved)| moved))).await?;
        let row = |(sign, moved): &Signed| {
            let [kind, from, to, amount, token] = cells(sign, moved, &tokens);
            [
                link("tx", &moved.txid),
                kind,
                from,
                to,
                amount,
                token,
                time(forms::time(moved.timestamp_us).as_deref()),
            ]
        };
        let [kind, from, to, amount, token] = COLUMNS;
        let columns = [("Transaction", LEFT), kind, from, to, amount, token, ("Time", RIGHT)];
        Ok(
            html! { @if onward.is_empty() { (nothing("No movement is known.")) } @else { (table(columns, onward.iter().map(row))) } (links) },
        )
    }

    async fn read(
        self,
        view: &mut View,
        start: [u64; 3],
        direction: Direction,
        limit: u64,
    ) -> Outcome<Vec<Signed>> {
        let changes = match self {
            Self::ByOwner(owner) => movements::of_owner(view, owner, start, direction, limit).await?,
            Self::ByAccount(account) => movements::of_account(view, account, start, direction, limit).await?,
            Self::OfMint(mint, last) => {
                let start = start.min([last, u64::MAX, u64::MAX]);
                let all = movements::of_mint(view, mint, start, direction, Paging::first(limit - 1)).await?;
                return Ok(all
                    .into_iter()
                    .filter(|moved| moved.place.height <= last)
                    .map(|moved| ("", moved))
                    .collect());
            }
        };
        let signed = |change: Change| match change {
            Change { is_internal: true, movement, .. } => ("±", movement),
            Change { is_outgoing, movement, .. } => (if is_outgoing { "-" } else { "+" }, movement),
        };
        Ok(changes.into_iter().map(signed).collect())
    }
}

const COLUMNS: [(&str, &str); 5] =
    [("Kind", LEFT), ("From", LEFT), ("To", LEFT), ("Amount", RIGHT), ("Token", FILL)];

fn cells(sign: &str, moved: &Movement, tokens: &Tokens) -> [Markup; 5] {
    let end = |owner: &Option<String>, account: &Option<String>| {
        or_dash(owner.as_deref().or(account.as_deref()).map(|key| link("address", key)))
    };
    let token = moved.mint.as_ref().and_then(|mint| tokens.get(mint));
    [
        html! { (moved.kind) },
        end(&moved.source_owner, &moved.source),
        end(&moved.destination_owner, &moved.destination),
        amount(sign, moved.amount.as_deref(), token),
        moved.mint.as_deref().map_or_else(unknown, |mint| token_link(mint, token)),
    ]
}

/// Those of one transaction.
pub(super) async fn of_transaction(view: &mut View, moved: &[Movement]) -> Outcome<Markup> {
    let tokens = tokens::among(view, movements::mints(moved)).await?;
    Ok(if moved.is_empty() {
        nothing("No tokens moved.")
    } else {
        table(COLUMNS, moved.iter().map(|own| cells("", own, &tokens)))
    })
}
