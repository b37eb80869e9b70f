//! The indexes that links need, and those that the file asks for. One for a view goes on what the view reads.

use archivolt_database::Kind;
use archivolt_database::sql::{Token, tokens};
use archivolt_sql::read::{Described, Index, Link, Origin};

use super::known::{Known, Planned, column};
use crate::place::Placed;

/// With the key's, they must fit the 32 of an index in Postgres.
const MAX_COLUMNS: usize = 8;

pub(super) fn of_link(known: &Known, link: &Link) -> Vec<Index> {
    let back = link.back.as_ref().map(|_| beneath(known, &link.from, &link.columns));
    [back.unwrap_or_default(), beneath(known, &link.to, &link.to_columns)].concat()
}

/// `list` has the names of its columns, with commas.
pub(super) fn asked_for(known: &Known, table: &Described, list: &Placed) -> Planned<Vec<Index>> {
    let mut names = Vec::new();
    for name in
        list.text.split(',').map(|name| Placed { text: name.trim().to_owned(), place: list.place.clone() })
    {
        if column(table, &name)?.kind == Kind::Json
            || names.contains(&name.text)
            || names.len() == MAX_COLUMNS
        {
            return Err(list
                .mistake(format!("an index takes at most {MAX_COLUMNS} different columns, and none of JSON"))
                .into());
        }
        names.push(name.text);
    }
    match beneath(known, &table.name, &names) {
        none if none.is_empty() => {
            let advice = "A view's index needs columns that it takes as they are from one table. For a time, use `height`";
            Err(list.mistake(format!("`{}` can't have this index. {advice}", table.name)).into())
        }
        all => Ok(all),
    }
}

/// The indexes of tables and typed views that stand for one of these columns of any table or view.
fn beneath(known: &Known, name: &str, columns: &[String]) -> Vec<Index> {
    let Some(entry) = known.relations.get(name).map(|relation| &relation.entry) else {
        return vec![Index::new(name, columns.to_vec())];
    };
    let Some(query) = &entry.query else {
        let is_looked_up =
            entry.table.origin == Origin::TypedView && columns.iter().any(|name| name == "timestamp_us");
        let can_have_one = !is_looked_up && name != "token_transfers";
        return Vec::from_iter(can_have_one.then(|| Index::new(name, columns.to_vec())));
    };
    let query = tokens(query, known.is_postgres()).unwrap_or_default();
    let of_source = |source: &String| {
        let table = &known.relations.get(source)?.entry.table;
        let theirs = columns
            .iter()
            .map(|name| origins(&query, name).into_iter().find(|own| table.column(own).is_some()));
        Some(beneath(known, source, &theirs.collect::<Option<Vec<_>>>()?))
    };
    entry.table.reads.iter().filter(|source| *source != name).filter_map(of_source).flatten().collect()
}

/// The names that a view's column may have in what the view reads. A computed one has none.
pub(super) fn origins(query: &[Token], name: &str) -> Vec<String> {
    let mut named = Vec::new();
    note_named(query, name, &mut named);
    if named.is_empty() { vec![name.to_owned()] } else { named.into_iter().flatten().collect() }
}

/// For each `… AS name`, the column that stands before it, if that is all.
fn note_named(query: &[Token], name: &str, named: &mut Vec<Option<String>>) {
    query.iter().filter_map(Token::group).for_each(|inner| note_named(inner, name, named));
    for item in query.split(|token| token.is_any(&[",", "select", "distinct", "from"])) {
        if let [value @ .., word, alias] = item
            && word.is("as")
            && alias.name() == Some(name)
        {
            named.push(match value {
                [only] => only.name().map(str::to_owned),
                [_, dot, last] if dot.is(".") => last.name().map(str::to_owned),
                _ => None,
            });
        }
    }
}
