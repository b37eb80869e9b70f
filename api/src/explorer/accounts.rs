//! An address, its transactions and its past states.

use archivolt_database::Place;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rows::{self, HistoryRow};
use crate::error::{ApiError, Outcome};
use crate::lookup::Direction;
use crate::lookup::addresses::{self, Account};
use crate::lookup::listing::Choice;
use crate::lookup::readings::{self, Reading, Watch};
use crate::lookup::transactions::TOP;
use crate::parameters::{Cursor, Height, Key, Limit, Nothing, PageNumber, Paging, Question};
use crate::tables;
use crate::view::{ACCOUNT_HISTORY, View};

pub(super) async fn account(view: &mut View, key: Key, _: Nothing) -> Outcome<Account> {
    view.need_addresses().await?;
    addresses::account(view, &key).await
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichTransactions {
    limit: Option<Limit>,
    /// It counts from 1, and from the cursor if there is one.
    page: Option<PageNumber>,
    /// A reply's `next_cursor`. Unlike `page`, it is quick at any depth, and new transactions don't shift it.
    cursor: Option<Cursor<2>>,
}

impl Question for WhichTransactions {
    fn may_scan(&self) -> bool {
        Paging::new(self.page, self.limit).is_deep()
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct AccountTransactions {
    transactions: Vec<HistoryRow>,
    next_cursor: Option<String>,
    page: u64,
    limit: u64,
    has_more: bool,
    /// False if the database lacks some blocks, or has the transactions of only some programs.
    complete: bool,
}

pub(super) async fn transactions(
    view: &mut View,
    key: Key,
    which: WhichTransactions,
) -> Outcome<AccountTransactions> {
    view.need_addresses().await?;
    let paging = Paging::new(which.page, which.limit);
    let start = which.cursor.map_or(TOP, Place::from);
    let mut places = Choice::history(Some(key.clone()))
        .places(view, start, Direction::Desc, paging.offset(), paging.limit + 1)
        .await?;
    let next_cursor = paging.cut_places(&mut places);
    Ok(AccountTransactions {
        transactions: rows::at(view, &places, Some(&key)).await?,
        has_more: next_cursor.is_some(),
        next_cursor,
        page: paging.page,
        limit: paging.limit,
        complete: view.has_all_transactions(),
    })
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichState {
    /// The newest block, unless it is given.
    height: Option<Height>,
}

impl Question for WhichState {}

#[derive(Serialize, JsonSchema)]
pub(super) struct State {
    pubkey: String,
    #[serde(flatten)]
    reading: Reading,
    /// When the accounts of its owner were watched, or of the watched program that it has left.
    watched: Vec<Watch>,
    /// Whether they were at every block from this reading to the one that was asked for.
    complete: bool,
}

pub(super) async fn state(view: &mut View, key: Key, which: WhichState) -> Outcome<State> {
    tables::need_ours(view, ACCOUNT_HISTORY).await?;
    let (height, mut watched) =
        (which.height.map_or(view.height()?, |height| height.0), Watch::all(view).await?);
    let mut readings = readings::of(view, &key, height, 2).await?.into_iter();
    let Some(reading) = readings.next() else {
        let each = watched
            .iter()
            .map(|watch| format!("The accounts of {} were watched {}", watch.program_id, watch.words()));
        let when = each.reduce(|all, next| format!("{all}. {next}"));
        return Err(ApiError::absent(format!(
            "the history has no reading of {} at or below block {height}. {}",
            key.base58,
            when.as_deref().unwrap_or("No block has been watched yet")
        )));
    };
    // An account that has left a watched program has one last reading, and is not watched after it.
    let has_left = watched.iter().all(|watch| watch.program_id != reading.owner);
    let owner = readings.next().filter(|_| has_left).map_or(reading.owner.clone(), |before| before.owner);
    watched.retain(|watch| watch.program_id == owner);
    let complete = (!has_left || height == reading.height)
        && watched.iter().any(|watch| watch.covers(height.min(reading.height + 1), height));
    Ok(State { pubkey: key.base58, reading, watched, complete })
}
