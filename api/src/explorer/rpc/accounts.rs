//! The methods that `accounts` answers.

use std::collections::HashMap;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::parse_pubkey;
use archivolt_database::{Cell, Row};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::params::{self, wrong};
use super::reply::{self, Answered, Failure, INCOMPLETE, NO_ACCOUNT, NOT_FOUND};
use crate::error::ApiError;
use crate::parameters::Key;
use crate::view::View;
use crate::{limits, lookup, query};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
enum Filter {
    #[serde(alias = "dataSize")]
    DataSize(u32),
    DataContent {
        offset: u32,
        bytes: Vec<u8>,
    },
}

/// As a node gave it. An earlier release didn't store the last two.
#[derive(Serialize)]
struct AccountInfo {
    lamports: u64,
    owner: [u8; 32],
    data: Vec<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    is_executable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    utxo: Option<String>,
}

#[derive(Serialize)]
struct ProgramAccount {
    pubkey: [u8; 32],
    account: AccountInfo,
}

#[derive(Serialize)]
struct KeyedAccount<'a> {
    key: [u8; 32],
    #[serde(flatten)]
    account: &'a AccountInfo,
}

pub(super) async fn one(view: &mut View, params: Value) -> Answered {
    let is_explorers = params.as_array().is_some_and(|list| list.len() <= 2);
    let (key, _) = key_and_filters(params)?;
    match select(view, "pubkey = $1", vec![key.cell()]).await?.pop() {
        Some(found) => reply::of(&found.account),
        None => Err(Failure::new(
            if is_explorers { NO_ACCOUNT } else { NOT_FOUND },
            format!(
                "account {} not found in the index. One that no indexed transaction wrote to may still exist",
                key.hex()
            ),
        )),
    }
}

pub(super) async fn several(view: &mut View, params: Value) -> Answered {
    let mut list: Vec<Value> = params::read(params)?;
    // The explorer has the keys in a list of their own.
    if let [Value::Array(inner)] = &mut list[..]
        && !inner.first().is_some_and(Value::is_number)
    {
        list = std::mem::take(inner);
    }
    params::check_length(&list)?;
    let keys = list.into_iter().map(params::key).collect::<Result<Vec<_>, _>>()?;
    let (condition, names) = (
        format!("pubkey {}", lookup::is_listed(&view.session)),
        Vec::from_iter(keys.iter().map(|key| &key.base58)),
    );
    let found = select(view, &condition, vec![Cell::json(&names)]).await?;
    let found: HashMap<_, _> = found.into_iter().map(|own| (own.pubkey, own.account)).collect();
    let keyed = |key: &Key| Some(KeyedAccount { key: key.pubkey.0, account: found.get(&key.pubkey.0)? });
    let all = Vec::from_iter(keys.iter().map(keyed));
    // A key may be given many times.
    match all.iter().flatten().map(|own| own.account.data.len()).sum::<usize>() > limits::REPLY_BYTES {
        true => Err(Failure::too_large("the accounts")),
        false => reply::of(&all),
    }
}

pub(super) async fn of_program(view: &mut View, params: Value) -> Answered {
    let (program, filters) = key_and_filters(params)?;
    need_accounts(view).await?;
    if let Some(doubt) = view.coverage.doubt_about_accounts_of(&mut view.session, program.pubkey).await? {
        let message = format!("the list of the accounts of {} may be incomplete: {doubt}", program.base58);
        return Err(Failure::new(INCOMPLETE, message));
    }
    let (mut condition, mut values) = ("owner = $1".to_owned(), vec![program.cell()]);
    for filter in filters {
        let mut bind = |value: Cell| {
            values.push(value);
            format!("${}", values.len())
        };
        condition += &match filter {
            Filter::DataSize(size) => format!(" AND length(data) = {}", bind(size.into())),
            Filter::DataContent { offset, bytes } if bytes.is_empty() => {
                format!(" AND length(data) >= {}", bind(offset.into()))
            }
            Filter::DataContent { offset, bytes } => {
                // No account is nearly this long, and Postgres counts in 32 bits.
                let (start, length) =
                    (bind((offset.min(1 << 30) + 1).into()), bind((bytes.len() as u64).into()));
                format!(
                    " AND substr(data, CAST({start} AS INTEGER), CAST({length} AS INTEGER)) = {}",
                    bind(Cell::Bytes(bytes))
                )
            }
        };
    }
    let mut accounts = select(view, &condition, values).await?;
    accounts.sort_by_key(|account| account.pubkey);
    reply::of(&accounts)
}

fn key_and_filters(params: Value) -> Result<(Key, Vec<Filter>), Failure> {
    let (key, filters) = match params {
        Value::Object(mut named) => {
            let key = named.remove("pubkey").or(named.remove("program_id"));
            let filters = named.remove("filters");
            if let Some(other) = named.keys().find(|name| query::would_choose(name)) {
                return Err(wrong(format!("`{other}` is not taken")));
            }
            (key.unwrap_or_default(), filters.unwrap_or_default())
        }
        other => params::pair(other),
    };
    match serde_json::from_value::<Option<Vec<Filter>>>(filters).map(Option::unwrap_or_default) {
        Ok(filters) if filters.len() <= limits::FILTERS => Ok((params::key(key)?, filters)),
        Ok(_) => Err(wrong(format!("there are more than {} filters", limits::FILTERS))),
        Err(error) => Err(wrong(format!("a filter is wrong: {error}"))),
    }
}

async fn need_accounts(view: &mut View) -> Result<(), ApiError> {
    match view.has_accounts().await? {
        true => Ok(()),
        false => {
            Err(ApiError::off("this needs the state of accounts. Run `archivolt index` with --accounts"))
        }
    }
}

async fn select(view: &mut View, condition: &str, values: Vec<Cell>) -> Result<Vec<ProgramAccount>, Failure> {
    need_accounts(view).await?;
    let sql = format!(
        "SELECT pubkey, owner, CAST(lamports AS TEXT), data, {} FROM accounts AS own WHERE {condition}",
        view.coverage.rest_of_own_account()
    );
    let (mut accounts, mut bytes) = (Vec::new(), 0);
    let take = |row: Row| {
        let found = read_account(&row)?;
        bytes += found.account.data.len() + 64;
        accounts.push(found);
        Ok(bytes <= limits::REPLY_BYTES)
    };
    view.session.each(&sql, values, take).await?;
    if bytes > limits::REPLY_BYTES { Err(Failure::too_large("the accounts")) } else { Ok(accounts) }
}

fn read_account(row: &Row) -> IndexerResult<ProgramAccount> {
    let key = |column| parse_pubkey(&row.get::<String>(column)?).map(|key| key.0);
    let lamports = row.get::<String>(2)?.parse().map_err(Error::other)?;
    Ok(ProgramAccount {
        pubkey: key(0)?,
        account: AccountInfo {
            lamports,
            owner: key(1)?,
            data: row.get(3)?,
            is_executable: row.get(4)?,
            utxo: row.get(5)?,
        },
    })
}
