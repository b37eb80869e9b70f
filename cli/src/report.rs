//! `archivolt status`.

use archivolt_arch_rpc::{Follow, RpcOptions};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_sql::read::{LeftOver, Watch};
use archivolt_sql::{
    AddedPrograms, DatabaseStatus, LedgerStatus, ProjectionState, ProjectionStatus, RangeStatus,
    UndecodedProgram, Verification,
};
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::args::{self, IdlSource};
use crate::index;
use crate::terminal::print;

const UNKNOWN_PROGRAMS_SHOWN: usize = 10;

pub(crate) async fn status(args: args::Status) -> IndexerResult<()> {
    let (node, database) = (args.nodes.client(RpcOptions::default())?, args.db.open()?);
    let mut status = database.status().await?;
    if let Some(node) = &node {
        status.set_tip("arch", node.tip(Follow::Finalized).await?);
    }
    let mut verification = None;
    if args.verify {
        let (idls, generation) = (
            IdlSource::load_all(&args.idl, node.as_ref()).await?,
            index::remembered_generation(&database).await?,
        );
        verification = Some(index::tables(database.clone(), &idls, generation).verify().await?);
    }
    if args.json {
        let mut json = serde_json::to_value(&status).map_err(Error::other)?;
        if let Some(verification) = &verification {
            json["verification"] = serde_json::to_value(verification).map_err(Error::other)?;
        }
        print(&format!("{json:#}"))?;
    } else {
        print(&render(&status))?;
        verification.iter().try_for_each(|verification| print(&verdict(verification)))?;
    }
    let Some((count, first)) =
        verification.and_then(|found| Some((found.problem_count, found.problems.into_iter().next()?)))
    else {
        return Ok(());
    };
    let others = if count > 1 { format!(", and {} more problems", count - 1) } else { String::new() };
    Err(Error::Custom(format!(
        "{database} is damaged: {first}{others}. Restore it from a backup, or start over with `archivolt reset`"
    )))
}

fn verdict(verification: &Verification) -> String {
    let mut lines = vec![String::new()];
    lines.extend(verification.problems.iter().map(|problem| format!("problem: {problem}")));
    lines.extend(verification.notes.iter().map(|note| format!("note: {note}")));
    if verification.problem_count == 0 {
        lines.push("Verified: every height, link and count is right, and so is what was derived from the stored rows.".to_owned());
    }
    lines.join("\n")
}

pub(crate) fn render(status: &DatabaseStatus) -> String {
    let or_dash = |value: Option<u64>| value.map_or("-".to_owned(), |value| value.to_string());
    let cursors = status.cursors.iter().map(|cursor| {
        let (first, height, age) =
            (cursor.first_height.to_string(), cursor.height.to_string(), format!("{} s", cursor.age_seconds));
        let known = cursor.rollbacks_known_at.and_then(moment).unwrap_or("-".to_owned());
        [cursor.pipeline.clone(), cursor.datasource.clone(), first, height, age, or_dash(cursor.lag), known]
    });
    let ranges =
        status.ranges.iter().filter(|range| range.last_height.is_some() || status.ranges.len() > 1).map(
            |range| {
                let (first, state) =
                    (range.first_height.to_string(), if range.complete { "complete" } else { "incomplete" });
                [
                    range.pipeline.clone(),
                    format!("{:?}", range.chain).to_lowercase(),
                    first,
                    or_dash(range.last_height),
                    or_dash(range.stored_height),
                    state.to_owned(),
                ]
            },
        );
    let options = status.options.iter().map(|span| {
        let state = if span.known { "on" } else { "not recorded" };
        [
            span.pipeline.clone(),
            span.option.clone(),
            span.first_height.to_string(),
            span.last_height.to_string(),
            state.to_owned(),
        ]
    });
    // There is one for each decoder, and they seldom lag.
    let shown =
        status.projections.iter().filter(|own| !own.is_decoding() || own.state != ProjectionState::Live);
    let projections = shown.filter(|own| own.target_height.is_some()).map(|own| {
        let state = format!("{:?}", own.state).to_lowercase()
            + if own.is_rebuilding { ", as a new revision" } else { "" };
        [own.name.clone(), state, or_dash(own.first_height), or_dash(own.height), or_dash(own.target_height)]
    });
    let webhooks = status.webhooks.iter().map(|own| {
        let state = if own.is_left_out { "left out" } else { own.failure.as_deref().unwrap_or("sending") };
        [
            own.name.clone(),
            own.next_height.to_string(),
            own.lag_blocks.to_string(),
            own.queued.to_string(),
            state.to_owned(),
        ]
    });
    let networks = status.networks.iter().map(|(chain, genesis)| [(*chain).to_owned(), genesis.clone()]);
    let rows = status.rows.iter().map(|(table, count)| [(*table).to_owned(), count.to_string()]);
    let tables = [
        table(["pipeline", "datasource", "first", "height", "age", "lag", "rollbacks known up to"], cursors),
        table(["pipeline", "chain", "from", "to", "stored to", "range"], ranges),
        table(["pipeline", "option", "from", "to", "was"], options),
        table(["chain", "network (hash of block 0)"], networks),
        adding(status),
        table(["projection", "state", "first", "height", "of"], projections),
        failures(status),
        watched(status),
        table(["webhook", "next block", "lag", "queued", "state"], webhooks),
        left_over(status),
        status.ledger.as_ref().map(ledger),
        table(["table", "rows"], rows),
        table(
            ["program id", "program", "undecoded instructions", "events", "accounts"],
            undecoded(&status.undecoded),
        ),
    ];
    tables.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn adding(status: &DatabaseStatus) -> Option<String> {
    let sentence = |range: &RangeStatus| {
        let AddedPrograms { programs, first_height, last_height, .. } = range.adding.as_ref()?;
        let (pipeline, programs) =
            (&range.pipeline, if programs.is_empty() { "all".to_owned() } else { programs.join(" ") });
        Some(format!(
            "Pipeline `{pipeline}` has yet to give blocks {first_height} to {last_height} the transactions of these programs: {programs}."
        ))
    };
    lines(status.ranges.iter().filter_map(sentence))
}

fn failures(status: &DatabaseStatus) -> Option<String> {
    let sentence = |own: &ProjectionStatus| match &own.failure {
        Some(failure) => Some(format!("`{}` is stale: {failure}.", own.name)),
        None => (own.state == ProjectionState::Stale)
            .then(|| format!("`{}` is stale, since its pipeline last ran without it.", own.name)),
    };
    lines(status.projections.iter().filter_map(sentence))
}

fn watched(status: &DatabaseStatus) -> Option<String> {
    let sentence = |Watch { program_id, from_height, to_height, gaps, .. }: &Watch| {
        let gaps = gaps
            .iter()
            .map(|[first, last]| format!("\n  They were not watched from block {first} to {last}."));
        format!("The accounts of {program_id} were watched from block {from_height} to {to_height}.")
            + &String::from_iter(gaps)
    };
    let is_on = status.projections.iter().any(|own| own.name == "account_history");
    let not_yet =
        "No account has been watched yet. The history starts when the index has reached the node's tip.";
    status
        .watched
        .iter()
        .map(sentence)
        .reduce(|all, next| format!("{all}\n{next}"))
        .or(is_on.then(|| not_yet.to_owned()))
}

fn left_over(status: &DatabaseStatus) -> Option<String> {
    let sentence = |own: &LeftOver| {
        format!(
            "`{}` is no longer in the project, and is left in the database. To drop it, run {};",
            own.name, own.drop
        )
    };
    lines(status.left_over.iter().map(sentence))
}

fn lines(sentences: impl Iterator<Item = String>) -> Option<String> {
    sentences.map(|sentence| printable(&sentence)).reduce(|all, next| format!("{all}\n{next}"))
}

fn moment(seconds: u64) -> Option<String> {
    OffsetDateTime::from_unix_timestamp(seconds.try_into().ok()?).ok()?.format(&Rfc3339).ok()
}

fn ledger(ledger: &LedgerStatus) -> String {
    let (pipeline, first) = (printable(&ledger.pipeline), ledger.first_height);
    let mut text = match ledger.height {
        Some(last) => {
            format!("The token ledger of pipeline `{pipeline}` is whole from block {first} to block {last}.")
        }
        None => format!(
            "The token ledger of pipeline `{pipeline}` starts at block {first}, and has no block yet."
        ),
    };
    if first > 0 {
        text += " It has no mint or account that was made earlier.";
    }
    if let Some(height) = ledger.outdated_from {
        text +=
            &format!(" Block {height} has changed since. That pipeline mends it, or else its next start.");
    }
    text
}

/// A line for each program that has a decoder and for the busiest others, and one for the rest.
fn undecoded(programs: &[UndecodedProgram]) -> impl Iterator<Item = [String; 5]> {
    let line = |id: &str, name: &str, [instructions, events, accounts]: [u64; 3]| {
        [id.to_owned(), name.to_owned(), instructions.to_string(), events.to_string(), accounts.to_string()]
    };
    let (known, unknown): (Vec<_>, Vec<_>) = programs.iter().partition(|program| program.program.is_some());
    let (busiest, rest) = unknown.split_at(unknown.len().min(UNKNOWN_PROGRAMS_SHOWN));
    let mut lines = Vec::new();
    for program in known.iter().chain(busiest) {
        let [id, name] = [&program.program_id, &program.program].map(|text| text.as_deref().unwrap_or("-"));
        lines.push(line(id, name, [program.instructions, program.events, program.accounts]));
    }
    if !rest.is_empty() {
        let sum = |count: fn(&UndecodedProgram) -> u64| rest.iter().map(|program| count(program)).sum();
        let sums = [
            sum(|program| program.instructions),
            sum(|program| program.events),
            sum(|program| program.accounts),
        ];
        lines.push(line(&format!("{} more, which --json lists", rest.len()), "-", sums));
    }
    lines.into_iter()
}

/// Aligned columns, or `None` if there are no rows.
pub(crate) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> Option<String> {
    let lines: Vec<[String; N]> = [headings.map(str::to_uppercase)]
        .into_iter()
        .chain(rows.map(|row| row.map(|cell| printable(&cell))))
        .collect();
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let align = |line: &[String; N]| {
        let cells: Vec<String> =
            line.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column))).collect();
        cells.join("  ").trim_end().to_owned()
    };
    (lines.len() > 1).then(|| lines.iter().map(align).collect::<Vec<_>>().join("\n"))
}
