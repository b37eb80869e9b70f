//! Checks a link.

use archivolt_database::Kind;
use archivolt_sql::read::{Described, Link};

use super::known::{Known, Planned, check_name, column};
use crate::file::Section;
use crate::place::{Checked, Placed};

/// The names of its table and its column.
pub(super) fn end(end: &Placed) -> Checked<(Placed, Placed)> {
    let (table, column) =
        end.text.split_once('.').ok_or_else(|| end.mistake("a link's end is written as TABLE.COLUMN"))?;
    let part = |text: &str| Placed { text: text.trim().to_owned(), place: end.place.clone() };
    Ok((part(table), part(column)))
}

pub(super) async fn plan(known: &mut Known, section: &Section, earlier: &[Link]) -> Planned<Link> {
    let ((from, from_column), (to, to_column)) = (end(section.text("from"))?, end(section.text("to"))?);
    let (from, to) = (known.table(&from).await?, known.table(&to).await?);
    let (own, other) = (column(&from, &from_column)?, column(&to, &to_column)?);
    let is_a_hash = ["transactions", "blocks"].contains(&to.name.as_str())
        && ["txid", "hash"].contains(&other.name.as_str());
    if to.key != [other.name.as_str()] && !is_a_hash {
        let reason =
            format!("a link leads to one row, and the key of `{}` is `{}`", to.name, to.key.join(", "));
        return Err(to_column.mistake(reason).into());
    }
    if family(own.kind).zip(family(other.kind)).is_some_and(|(one, other)| one != other) {
        return Err(to_column
            .mistake(format!(
                "`{}.{}` holds values of another kind than `{}.{}`",
                to.name, other.name, from.name, own.name
            ))
            .into());
    }
    let mut link = Link::new((&from.name, &[&own.name]), (&to.name, &[&other.name]));
    link.name = Some(field(section.text("name"), &from, earlier)?);
    let with_itself = [earlier, std::slice::from_ref(&link)].concat();
    link.back = section.get("back").map(|name| field(name, &to, &with_itself)).transpose()?;
    Ok(link)
}

/// Values of one family can be compared. A column of SQLite's without a type belongs to none.
fn family(kind: Kind) -> Option<Kind> {
    match kind {
        Kind::Any => None,
        Kind::Integer | Kind::Amount | Kind::Decimal | Kind::Float => Some(Kind::Decimal),
        Kind::Key | Kind::Hash => Some(Kind::Text),
        other => Some(other),
    }
}

fn field(name: &Placed, table: &Described, links: &[Link]) -> Checked<String> {
    check_name(name)?;
    let text = Some(&name.text);
    let has_it = |link: &Link| {
        (link.from == table.name && link.name.as_ref() == text)
            || (link.to == table.name && link.back.as_ref() == text)
    };
    match table.column(&name.text).is_some() || links.iter().any(has_it) {
        true => Err(name.mistake(format!(
            "the name `{}` is taken by a column or another link of `{}`",
            name.text, table.name
        ))),
        false => Ok(name.text.clone()),
    }
}
