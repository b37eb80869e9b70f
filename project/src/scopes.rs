//! Which tables a query names, and whether its rows could change as blocks come.

use std::collections::BTreeSet;

use archivolt_database::sql::{Part, Token};

/// The words that begin a query's clauses, or join two queries.
const CLAUSES: &[&str] = &[
    "select",
    "from",
    "where",
    "group",
    "having",
    "window",
    "order",
    "limit",
    "offset",
    "fetch",
    "union",
    "intersect",
    "except",
];
const AGGREGATES: &[&str] = &[
    "count",
    "sum",
    "total",
    "avg",
    "min",
    "max",
    "group_concat",
    "string_agg",
    "array_agg",
    "json_agg",
    "jsonb_agg",
    "json_group_array",
    "json_group_object",
    "bool_and",
    "bool_or",
    "stddev",
    "variance",
];
const CHANCE: &[&str] = &[
    "random",
    "randomblob",
    "gen_random_uuid",
    "nextval",
    "now",
    "clock_timestamp",
    "statement_timestamp",
    "transaction_timestamp",
    "timeofday",
];
const CLOCKS: &[&str] = &["current_timestamp", "current_date", "current_time", "localtimestamp", "localtime"];
/// Without an argument, SQLite gives these the present moment.
const DATES: &[&str] = &["date", "time", "datetime", "julianday", "unixepoch"];

/// Whether it has one of these words, at any depth.
pub(crate) fn has_word(tokens: &[Token], words: &[&str]) -> bool {
    tokens
        .iter()
        .any(|token| token.is_any(words) || token.group().is_some_and(|inner| has_word(inner, words)))
}

fn is_query(tokens: &[Token]) -> bool {
    tokens.first().is_some_and(|first| first.is_any(&["select", "with", "values", "table"]))
}

/// Each clause, from its keyword on. What comes before the first is one too.
fn clauses(tokens: &[Token]) -> Vec<&[Token]> {
    let goes_on = |before: &Token, next: &Token| {
        !next.is_any(CLAUSES) || before.is_any(&[".", "as"]) || (before.is("distinct") && next.is("from"))
    };
    tokens.chunk_by(goes_on).collect()
}

/// The query without the conditions of its outermost level.
pub(crate) fn without_where(query: &[Token]) -> Vec<Token> {
    clauses(query)
        .into_iter()
        .filter(|clause| !clause[0].is_any(&["where", "having"]))
        .flatten()
        .cloned()
        .collect()
}

/// The tables and views that it reads, as far as it doesn't define them itself.
pub(crate) fn tables_named(query: &[Token]) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    add_tables(query, false, &mut names);
    names
}

fn add_tables(tokens: &[Token], is_list_of_tables: bool, names: &mut BTreeSet<String>) {
    let mut found = BTreeSet::new();
    for clause in clauses(tokens) {
        let is_from = if is_query(tokens) { clause[0].is("from") } else { is_list_of_tables };
        for (index, token) in clause.iter().enumerate() {
            let (before, after) = (index.checked_sub(1).map(|index| &clause[index]), clause.get(index + 1));
            let is_table = (is_from
                && before.is_none_or(|before| before.is_any(&["from", "join", ","]))
                && !token.is("from"))
                || before
                    .is_some_and(|before| before.is("table") || (before.is("in") && token.name().is_some()));
            match &token.part {
                Part::Group(inner) => add_tables(inner, is_table, &mut found),
                _ if after.is_some_and(|after| after.is(".") || after.group().is_some()) => {}
                _ => found.extend(token.name().filter(|_| is_table).map(str::to_owned)),
            }
        }
    }
    // Those of its own `WITH`.
    let own = clauses(tokens)
        .into_iter()
        .take(1)
        .filter(|clause| clause[0].is("with"))
        .flat_map(|clause| clause.windows(2));
    for name in
        own.filter(|pair| pair[0].is_any(&["with", "recursive", ","])).filter_map(|pair| pair[1].name())
    {
        found.remove(name);
    }
    names.extend(found);
}

/// Why a row of one block could change when others come, though the query reads only histories. It knows the usual
/// ways, and proves nothing. `is_fixed` says whether a table is one that doesn't grow with the blocks.
pub(crate) fn why_it_may_change(query: &[Token], is_fixed: &dyn Fn(&str) -> bool) -> Option<String> {
    look_at_query(query, true, is_fixed)
}

/// A query that stands for a table has no outer row to be tied to.
fn look_at_query(query: &[Token], is_table: bool, is_fixed: &dyn Fn(&str) -> bool) -> Option<String> {
    let reads_nothing_that_grows = !is_table && tables_named(query).iter().all(|table| is_fixed(table));
    query.split(|word| word.is_any(&["union", "intersect", "except"])).find_map(|arm| {
        let (all, mut aggregate) = (clauses(arm), None);
        for clause in &all {
            let holds_tables = clause[0].is_any(&["from", "with"]) && !has_word(clause, &["lateral"]);
            if let Some(reason) = look_at_parts(clause, holds_tables, is_fixed, &mut aggregate) {
                return Some(reason);
            }
        }
        let is_tied = !is_table
            && all.iter().any(|clause| clause[0].is_any(&["from", "where"]) && ties_two_blocks(clause));
        if is_tied || reads_nothing_that_grows { None } else { what_it_gathers(&all, aggregate) }
    })
}

fn what_it_gathers(clauses: &[&[Token]], aggregate: Option<String>) -> Option<String> {
    let find = |words: &[&str]| clauses.iter().copied().find(|clause| clause[0].is_any(words));
    let selected = find(&["select"]).map_or(&[][..], |clause| &clause[1..]);
    // A number stands for a column of the result.
    let is_a_block = |item: &[Token]| {
        let place = item
            .first()
            .filter(|_| item.len() == 1)
            .and_then(|only| only.text.parse::<usize>().ok()?.checked_sub(1));
        let item = place.and_then(|place| items(selected).nth(place)).unwrap_or(item);
        names_a_block(item.split(|word| word.is("as")).next().unwrap_or(item))
            && item.iter().all(|token| token.group().is_none() && !token.is("/"))
    };
    match (find(&["group"]), aggregate, selected) {
        _ if find(&["limit", "offset", "fetch"]).is_some() => {
            Some("it has a `LIMIT` over several blocks".to_owned())
        }
        (_, _, [_, on, list, ..]) if on.is("on") && !list.group().is_some_and(names_a_block) => {
            Some("its `DISTINCT ON` lacks `height`".to_owned())
        }
        (Some(group), ..) if items(group.get(2..).unwrap_or_default()).any(is_a_block) => None,
        (Some(_), ..) => Some("its `GROUP BY` lacks `height`".to_owned()),
        (None, Some(name), _) => Some(format!("its `{name}` gathers the rows of several blocks")),
        (None, None, _) => None,
    }
}

fn items(list: &[Token]) -> impl Iterator<Item = &[Token]> {
    list.split(|token| token.is(","))
}

fn look_at_parts(
    tokens: &[Token],
    holds_tables: bool,
    is_fixed: &dyn Fn(&str) -> bool,
    aggregate: &mut Option<String>,
) -> Option<String> {
    for (index, token) in tokens.iter().enumerate() {
        let (rest, text) = (&tokens[index + 1..], &token.text);
        let arguments = rest.first().and_then(Token::group);
        let is_by_chance = arguments
            .is_some_and(|arguments| token.is_any(CHANCE) || (token.is_any(DATES) && arguments.is_empty()));
        if is_by_chance || token.is_any(CLOCKS) || text.eq_ignore_ascii_case("'now'") {
            return Some(format!("it uses `{text}`, which is not the same each time"));
        }
        let defines_window = token.is("over") || (token.is("as") && tokens[0].is("window"));
        if defines_window
            && arguments
                .is_some_and(|window| !window.split(|word| word.is("order")).take(1).any(names_a_block))
        {
            return Some("it has a window function without `PARTITION BY height`".to_owned());
        }
        // With several arguments, SQLite's `min` and `max` gather nothing.
        let is_scalar =
            token.is_any(&["min", "max"]) && arguments.is_some_and(|all| all.iter().any(|part| part.is(",")));
        let is_of_a_window = rest
            .get(if rest.get(1).is_some_and(|next| next.is("filter")) { 3 } else { 1 })
            .is_some_and(|next| next.is("over"));
        if token.is_any(AGGREGATES) && arguments.is_some() && !is_scalar && !is_of_a_window {
            *aggregate = Some(text.clone());
        }
        let is_table = holds_tables
            && tokens[..index]
                .last()
                .is_some_and(|before| before.is_any(&["from", "join", ",", "as", "materialized"]));
        let inner = token.group().and_then(|inner| match is_query(inner) {
            true => look_at_query(inner, is_table, is_fixed),
            false => look_at_parts(inner, false, is_fixed, aggregate),
        });
        if inner.is_some() {
            return inner;
        }
    }
    None
}

fn mentions_of_a_block(tokens: &[Token]) -> usize {
    let count = |token: &Token| {
        token
            .group()
            .map_or(usize::from(matches!(token.name(), Some("height" | "txid"))), mentions_of_a_block)
    };
    tokens.iter().map(count).sum()
}

fn names_a_block(tokens: &[Token]) -> bool {
    mentions_of_a_block(tokens) > 0
}

/// Whether it seems to compare its own block with that of an outer row, which takes a table's name and a dot.
fn ties_two_blocks(clause: &[Token]) -> bool {
    mentions_of_a_block(clause) > 1 && has_word(clause, &["."])
}

/// Whether it has this word in a place where it is neither a table's column nor a new name.
pub(crate) fn has_bare_word(tokens: &[Token], word: &str) -> bool {
    let is_bare = |index: usize| !tokens[..index].last().is_some_and(|before| before.is_any(&[".", "as"]));
    tokens.iter().enumerate().any(|(index, token)| {
        (token.is(word) && is_bare(index)) || token.group().is_some_and(|inner| has_bare_word(inner, word))
    })
}
