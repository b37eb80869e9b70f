//! Our own projections, and the one list of them. Each module uses only those above it in this list.

pub(crate) mod undecoded;

pub(crate) mod statistics;

pub(crate) mod history;

pub(crate) mod decoding;

pub(crate) mod cut_events;

pub(crate) mod tallies;

pub(crate) mod address_count;

pub(crate) mod addresses;

pub(crate) mod token_tallies;

pub(crate) mod accounts;

pub(crate) mod outputs;

pub(crate) mod settlements;

pub(crate) mod views;

pub(crate) mod released;

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::prelude::*;
use archivolt_database::Table;
use archivolt_ledger::TokenLedger;
use archivolt_projection::{Outline, Progress, Projection, Span};

use self::outputs::{Outputs, Scripts};
use crate::chain::board::Board;
use crate::database::Session;
use crate::decoders::Decoders;

pub(crate) const LEDGER: &str = "tokens";

/// When a run has a projection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Always,
    /// When its datasource sends accounts.
    WithAccounts,
    /// When it has the ledger.
    WithLedger,
    /// Once any run has asked for it by its name, and until its tables are dropped.
    OnceAskedFor,
    /// When this run is to have it, by its name.
    AskedFor,
    /// When it is attached, as a user's projection is.
    Attached,
}

pub(crate) struct Ours {
    pub(crate) projection: Box<dyn Projection>,
    pub(crate) when: When,
    /// Its tables that are for readers.
    pub(crate) tables: &'static [&'static Table],
    /// The name of another that writes those too.
    pub(crate) helper: Option<&'static str>,
}

/// What a run's projections are made with. Outside a run, the default will do.
#[derive(Default)]
pub(crate) struct Makings {
    pub(crate) decoders: Decoders,
    pub(crate) board: Board,
    /// Those whose accounts have a history.
    pub(crate) programs: BTreeSet<Pubkey>,
    /// The watched Bitcoin scripts, and those of them that were added and are not whole yet.
    pub(crate) scripts: [Scripts; 2],
    pub(crate) has_addresses: bool,
}

pub(crate) fn list(makings: &Makings) -> Vec<Ours> {
    fn ours(projection: impl Projection + 'static, when: When, tables: &'static [&'static Table]) -> Ours {
        Ours { projection: Box::new(projection), when, tables, helper: None }
    }
    let Makings { decoders, board, programs, scripts: [watched, added], has_addresses } = makings;
    let outputs = |scripts: &Scripts, is_for_added| Outputs { scripts: scripts.clone(), is_for_added };
    let history = history::AccountHistory::new(programs.clone(), decoders.clone(), board.clone());
    let mut all = vec![
        ours(undecoded::Undecoded(board.clone()), When::Always, &[]),
        ours(cut_events::CutEvents(decoders.clone(), board.clone()), When::Always, &[]),
        ours(tallies::BlockTallies, When::Always, &[]),
        ours(statistics::Statistics::OfBlocks, When::Always, &[]),
        ours(statistics::Statistics::OfPrograms(board.clone()), When::Always, &[]),
        ours(addresses::Addresses, When::OnceAskedFor, &addresses::TABLES),
        ours(accounts::Accounts(board.clone()), When::WithAccounts, &[]),
        ours(history, When::AskedFor, &history::TABLES),
        Ours {
            helper: Some(outputs::ADDED),
            ..ours(outputs(watched, false), When::AskedFor, &outputs::TABLES)
        },
        ours(outputs(added, true), When::AskedFor, &[]),
        Ours {
            helper: Some(settlements::MINED),
            ..ours(settlements::Settlements, When::OnceAskedFor, &settlements::TABLES)
        },
        ours(settlements::Mined, When::AskedFor, &[]),
        ours(TokenLedger::new(None), When::Attached, &archivolt_ledger::TABLES),
        ours(token_tallies::TokenTallies { has_addresses: *has_addresses }, When::WithLedger, &[]),
    ];
    all.extend(decoding::all(decoders, board).map(|one| ours(one, When::Always, &[])));
    all
}

/// Those that have tables of their own or counts, for work outside a run.
pub(crate) fn without_decoders() -> Vec<Ours> {
    list(&Makings::default())
}

fn outlines() -> Vec<Outline> {
    without_decoders().iter().map(|ours| ours.projection.outline()).collect()
}

/// Every projection's progress, in a database of any release. One that is turned off, or whose tables have all been
/// dropped, has none.
pub(crate) async fn progress(session: &mut Session) -> IndexerResult<Vec<Progress>> {
    let mut all = Progress::all_of_any_release(session).await?;
    let names = all.iter().flat_map(|row| row.tables.clone()).chain([released::RECORDS.to_owned()]);
    let mut present = session.tables_among(names.collect()).await?;
    if present.iter().any(|name| name == released::RECORDS) {
        released::convert(session, &mut all, &outlines()).await?;
        present = session.tables_among(all.iter().flat_map(|row| row.tables.clone()).collect()).await?;
    }
    all.retain(|row| {
        let is_there =
            row.tables.is_empty() || row.is_build || row.tables.iter().any(|own| present.contains(own));
        is_there && !row.pipeline.is_empty()
    });
    Ok(all)
}

/// Moves the progress that an earlier release recorded into the one table, if that is still to do.
pub(crate) async fn take_over(session: &mut Session) -> IndexerResult<()> {
    if released::has_records(session).await? { released::import(session, &outlines()).await } else { Ok(()) }
}

/// How many rows the tables of those of ours have that are among these.
pub(crate) async fn row_counts(
    session: &mut Session,
    on: &[Progress],
) -> IndexerResult<BTreeMap<&'static str, u64>> {
    let mut counts = BTreeMap::new();
    for table in tables_of(on) {
        if session.has_table(table.name).await? {
            counts.insert(
                table.name,
                session.number(&format!("SELECT count(*) FROM {}", table.name), []).await?.unwrap_or(0),
            );
        }
    }
    Ok(counts)
}

/// The tables of those of ours that are among these.
pub(crate) fn tables_of(on: &[Progress]) -> Vec<&'static Table> {
    let is_on = |ours: &Ours| on.iter().any(|row| row.name == ours.projection.outline().name);
    without_decoders().into_iter().filter(is_on).flat_map(|ours| ours.tables).copied().collect()
}

/// Our histories that keep their rows of blocks which are about to be deleted.
pub(crate) async fn histories_below(session: &mut Session, span: &Span) -> IndexerResult<Vec<&'static str>> {
    let mut on = progress(session).await?;
    on.retain(|row| row.in_order && row.history_from <= span.last);
    Ok(tables_of(&on).into_iter().filter(|table| table.is_history).map(|table| table.name).collect())
}
