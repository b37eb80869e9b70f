//! Counts over time, and the list of programs. Every window ends at the newest block.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use archivolt_sql::read::{BLOCK_STATISTICS, Counted, PROGRAM_STATISTICS, Turnover};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Outcome;
use crate::forms;
use crate::lookup::blocks::{self, DAY_MICROS, Stats};
use crate::lookup::programs::{self, Program};
use crate::lookup::{search, tokens};
use crate::parameters::{Height, Key, Limit, Nothing, Number, Paging, Question, Timeframe};
use crate::view::{ADDRESSES, View};

const DAYS: u64 = 30;
const HOUR_MICROS: u64 = DAY_MICROS / 24;
/// Where the count of addresses isn't kept, up to this many are counted.
const FEW_ADDRESSES: u64 = 5_000;

#[derive(Serialize, JsonSchema)]
pub(super) struct NetworkStats {
    #[serde(flatten)]
    stats: Stats,
    /// The transactions of the busiest clock minute of those 24 hours, over 60. It is null until that has been counted.
    peak_tps: Option<f64>,
    /// The different keys in the indexed transactions. It is null without `--addresses`, and for more than 5,000 in the
    /// blocks of several pipelines.
    total_accounts: Option<u64>,
}

pub(super) async fn stats(view: &mut View, _: Nothing, _: Nothing) -> Outcome<NetworkStats> {
    let (stats, mut peak_tps, mut total_accounts) = (blocks::stats(view).await?, None, None);
    if is_live(view, BLOCK_STATISTICS).await? {
        let since = stats.latest_timestamp_us.saturating_sub(DAY_MICROS);
        peak_tps = Some(view.coverage.busiest_minute(&mut view.session, since).await? as f64 / 60.0);
    }
    if is_live(view, ADDRESSES).await? {
        total_accounts = match view.coverage.count_addresses(&mut view.session).await? {
            None => search::count_distinct(view, ("address_transactions", "address"), FEW_ADDRESSES).await?,
            kept => kept,
        };
    }
    Ok(NetworkStats { stats, peak_tps, total_accounts })
}

async fn is_live(view: &mut View, name: &str) -> Outcome<bool> {
    let own = view.projection(name).await?;
    Ok(own.is_some_and(|own| own.served_height == own.target_height && !own.is_rebuilding))
}

/// The time from which the database has every block, unless it has a gap. That is 0 if it has them all.
async fn whole_since(view: &mut View) -> Outcome<u64> {
    match view.coverage.runs().last() {
        Some(run) if run.first > 1 => Ok(blocks::at(view, run.first).await?.timestamp_us.saturating_add(1)),
        _ => Ok(0),
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichWindow {
    /// It is `24h` unless it is given.
    timeframe: Option<Timeframe>,
}

impl Question for WhichWindow {}

#[derive(Serialize, JsonSchema)]
pub(super) struct Historical {
    blocks_count: u64,
    transactions_count: u64,
    /// False if the database may lack blocks of that time.
    complete: bool,
}

pub(super) async fn historical(view: &mut View, _: Nothing, which: WhichWindow) -> Outcome<Historical> {
    view.need_statistics(BLOCK_STATISTICS).await?;
    let since = blocks::newest(view)
        .await?
        .timestamp_us
        .saturating_sub(which.timeframe.map_or(DAY_MICROS, |own| own.0));
    Ok(Historical {
        blocks_count: view.coverage.count_blocks(&mut view.session, since).await?,
        transactions_count: view.coverage.count_transactions(&mut view.session, since).await?.1,
        complete: whole_since(view).await? <= since + 1,
    })
}

/// The starts of the last `count` periods of this length, the open one included.
async fn last_periods(view: &mut View, length: u64, count: u64) -> Outcome<Vec<u64>> {
    let open = blocks::newest(view).await?.timestamp_us / length;
    Ok((open.saturating_sub(count - 1)..=open).map(|number| number * length).collect())
}

#[derive(Serialize, JsonSchema)]
pub(super) struct DailyCount {
    date: Option<String>,
    count: u64,
    /// False if the database may lack blocks of that day.
    complete: bool,
}

pub(super) async fn volume(view: &mut View, _: Nothing, _: Nothing) -> Outcome<Vec<DailyCount>> {
    view.need_statistics(BLOCK_STATISTICS).await?;
    let (starts, whole_since) = (last_periods(view, DAY_MICROS, DAYS).await?, whole_since(view).await?);
    let days = view.coverage.days(&mut view.session, starts[0]).await?;
    let count = |start: u64| DailyCount {
        date: forms::day(start),
        count: days.iter().find(|day| day.start_us == start).map_or(0, |day| day.transactions),
        complete: whole_since <= start && view.as_of_height.is_none(),
    };
    Ok(starts.into_iter().map(count).collect())
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichTrend {
    /// It is 24 unless it is given.
    hours: Option<Number<1, 720>>,
    /// How many of the window's busiest programs to count. It is 5 unless it is given.
    top_programs: Option<Limit>,
}

impl Question for WhichTrend {
    fn may_scan(&self) -> bool {
        self.hours.is_some_and(|hours| hours.0 > 24)
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct HourlyCounts {
    /// Its start.
    hour: Option<String>,
    /// The transactions that call each program, by its id. One without any is left out.
    program_counts: BTreeMap<String, u64>,
    /// False if the database may lack transactions of that hour.
    complete: bool,
}

pub(super) async fn trend(view: &mut View, _: Nothing, which: WhichTrend) -> Outcome<Vec<HourlyCounts>> {
    view.need_statistics(PROGRAM_STATISTICS).await?;
    let starts = last_periods(view, HOUR_MICROS, which.hours.map_or(24, |hours| hours.0)).await?;
    let mut counts =
        view.coverage.program_hours(&mut view.session, Counted::Transactions, None, starts[0]).await?;
    counts.retain(|count| Some(&count.start_us) <= starts.last());
    let mut totals = BTreeMap::<&str, u64>::new();
    counts.iter().for_each(|count| *totals.entry(&count.program_id).or_default() += count.total);
    let mut busiest = Vec::from_iter(totals);
    busiest.sort_by_key(|(_, total)| Reverse(*total));
    busiest.truncate(which.top_programs.map_or(5, |top| top.0 as usize));

    let (whole_since, is_whole) =
        (whole_since(view).await?, view.coverage.only_programs().is_none() && view.as_of_height.is_none());
    let empty = |start: &u64| HourlyCounts {
        hour: forms::time(*start),
        program_counts: BTreeMap::new(),
        complete: is_whole && whole_since <= *start,
    };
    let mut hours = Vec::from_iter(starts.iter().map(empty));
    for count in counts.iter().filter(|count| busiest.iter().any(|(id, _)| *id == count.program_id)) {
        let hour = &mut hours[((count.start_us - starts[0]) / HOUR_MICROS) as usize];
        hour.program_counts.insert(forms::hex(&count.program_id)?, count.total);
    }
    Ok(hours)
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichPrograms {
    limit: Option<Limit>,
    offset: Option<Height>,
}

impl Question for WhichPrograms {}

#[derive(Serialize, JsonSchema)]
pub(super) struct Programs {
    programs: Vec<Program>,
    /// Of all pages.
    total_count: usize,
    /// False if the database lacks some blocks, or has the transactions of only some programs.
    complete: bool,
}

pub(super) async fn programs(view: &mut View, _: Nothing, which: WhichPrograms) -> Outcome<Programs> {
    let (all, limit) = (programs::list(view, None).await?, Paging::new(None, which.limit).limit);
    let (total_count, offset) =
        (all.len(), which.offset.map_or(0, |offset| offset.0.try_into().unwrap_or(usize::MAX)));
    let programs = all.into_iter().skip(offset).take(limit as usize).collect();
    Ok(Programs { programs, total_count, complete: view.has_all_transactions() })
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Analytics {
    /// Only those that took effect count, and no mint or burn.
    total_transfers: u64,
    /// In the token's smallest unit.
    total_volume: String,
    /// In whole tokens, rounded to a float.
    total_volume_ui: f64,
    /// Those of the last 30 days that have any.
    daily: Vec<DailyTransfers>,
    /// False if older movements have been deleted, or were never had.
    complete: bool,
}

#[derive(Serialize, JsonSchema)]
struct DailyTransfers {
    day: Option<String>,
    transfers: u64,
    volume: String,
    volume_ui: f64,
}

pub(super) async fn analytics(view: &mut View, mint: Key, _: Nothing) -> Outcome<Analytics> {
    let ledger = view.ledger().await?;
    let decimals = tokens::one(view, ledger, &mint).await?.decimals;
    let in_tokens =
        |volume: u128| forms::in_tokens(&volume.to_string(), decimals).parse().unwrap_or_default();
    view.need_statistics(BLOCK_STATISTICS).await?;
    let starts = last_periods(view, DAY_MICROS, DAYS).await?;
    let days = view.coverage.days(&mut view.session, starts[0]).await?;

    // A day's blocks are those from its first up to the next day's.
    let (mut end, mut daily, lowest) =
        (ledger.height + 1, Vec::new(), view.coverage.runs().first().map_or(0, |run| run.first));
    for day in days.iter().rev().filter(|day| Some(&day.start_us) <= starts.last()) {
        let first = day.first_height.max(lowest).min(end);
        let Turnover { count, volume, .. } =
            if first < end { view.transfers_of(&mint, first..=end - 1).await? } else { Turnover::default() };
        let made = DailyTransfers {
            day: forms::day(day.start_us),
            transfers: count,
            volume: volume.to_string(),
            volume_ui: in_tokens(volume),
        };
        daily.splice(..0, (count > 0).then_some(made));
        end = first;
    }
    let Turnover { count, volume, .. } = view.transfers_of(&mint, 0..=ledger.height).await?;
    let has_all = ledger.history_from == 0 && ledger.is_from_the_start();
    Ok(Analytics {
        total_transfers: count,
        total_volume: volume.to_string(),
        total_volume_ui: in_tokens(volume),
        daily,
        complete: has_all && whole_since(view).await? <= starts[0],
    })
}
