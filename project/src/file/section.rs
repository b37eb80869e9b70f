//! One view, rollup, link or webhook as it is written, with the place of each text. No mistake shows a value, which may be a secret.

use std::collections::BTreeMap;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{Key, Takes};
use crate::place::{Checked, Mistake, Place, Placed};

pub(super) type Item<'a> = Spanned<DeValue<'a>>;

#[derive(Clone)]
pub(crate) struct Section {
    /// A link has none, but a place.
    pub(crate) name: Placed,
    /// By key. Pairs are a name and a text in turn.
    texts: BTreeMap<&'static str, Vec<Placed>>,
}

/// In the file's order.
pub(super) fn entries<'a, 'b>(table: &'a DeTable<'b>, file: &Place) -> Vec<(Placed, &'a Item<'b>)> {
    let mut all = Vec::from_iter(table.iter());
    all.sort_by_key(|(key, _)| key.span().start);
    all.into_iter()
        .map(|(key, item)| (Placed { text: key.get_ref().to_string(), place: file.part(key.span()) }, item))
        .collect()
}

impl Section {
    /// `what` is such as "a view".
    pub(super) fn read(
        name: Placed,
        item: &Item,
        (what, keys): (&str, &[Key]),
        file: &Place,
    ) -> Result<Self, Vec<Mistake>> {
        let DeValue::Table(table) = item.get_ref() else {
            return Err(vec![
                name.mistake(format!("{what} is a section of its own, with keys such as `{}`", keys[0].name)),
            ]);
        };
        let (mut section, mut mistakes) = (Self { name, texts: BTreeMap::new() }, Vec::new());
        for (given, item) in entries(table, file) {
            let unknown = || {
                let mistake = given.unknown(&format!("{what} has no key"), keys.iter().map(|key| key.name));
                mistake.adding(" An option must stand above the first section")
            };
            let read = |key: &Key| Ok((key.name, texts(key, &given, item, file)?));
            match keys.iter().find(|key| key.name == given.text).ok_or_else(unknown).and_then(read) {
                Ok((key, texts)) => section.texts.extend([(key, texts)]),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        let lacking = keys.iter().find(|key| key.is_required && section.list(key.name).is_empty());
        mistakes.extend(
            lacking
                .filter(|_| mistakes.is_empty())
                .map(|key| section.name.mistake(format!("{what} needs `{}`", key.name))),
        );
        if mistakes.is_empty() { Ok(section) } else { Err(mistakes) }
    }

    pub(crate) fn list(&self, key: &str) -> &[Placed] {
        self.texts.get(key).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Placed> {
        self.list(key).first()
    }

    /// For a key that is required.
    pub(crate) fn text(&self, key: &str) -> &Placed {
        self.get(key).unwrap_or(&self.name)
    }

    pub(crate) fn pairs(&self, key: &str) -> &[[Placed; 2]] {
        self.list(key).as_chunks().0
    }

    pub(super) fn set(&mut self, key: &'static str, text: Placed) {
        self.texts.insert(key, vec![text]);
    }
}

fn texts(key: &Key, given: &Placed, item: &Item, file: &Place) -> Checked<Vec<Placed>> {
    let wrong = || match key.takes {
        Takes::Text => given.mistake(format!("`{}` takes a text in quotes", key.name)),
        Takes::Number => {
            given.mistake(format!("`{}` takes a whole number from 0 up, without quotes", key.name))
        }
        Takes::List => given.mistake(format!("`{}` takes a list of texts, such as [\"a\", \"b\"]", key.name)),
        Takes::Lists => {
            given.mistake(format!("`{}` takes lists of names, such as [[\"a\"], [\"b\", \"c\"]]", key.name))
        }
        Takes::Pairs => {
            given.mistake(format!("`{}` takes names with texts, such as {{ swaps = \"count()\" }}", key.name))
        }
    };
    let text = |item: &Item| match item.get_ref() {
        DeValue::String(text) => Ok(Placed { text: text.to_string(), place: file.part(item.span()) }),
        _ => Err(wrong()),
    };
    let joined = |item: &Item| match item.get_ref() {
        DeValue::Array(names) => {
            let names = names.iter().map(|name| Ok(text(name)?.text)).collect::<Checked<Vec<_>>>()?;
            Ok(Placed { text: names.join(","), place: file.part(item.span()) })
        }
        _ => text(item),
    };
    match (key.takes, item.get_ref()) {
        (Takes::Lists, DeValue::Array(items)) => items.iter().map(joined).collect(),
        (Takes::List, DeValue::Array(items)) => items.iter().map(text).collect(),
        (Takes::Pairs, DeValue::Table(table)) => {
            entries(table, file).into_iter().flat_map(|(name, item)| [Ok(name), text(item)]).collect()
        }
        (Takes::Number, DeValue::Integer(number)) => {
            match i64::from_str_radix(number.as_str(), number.radix()) {
                Ok(number @ 0..) => {
                    Ok(vec![Placed { text: number.to_string(), place: file.part(item.span()) }])
                }
                _ => Err(wrong()),
            }
        }
        (Takes::Pairs | Takes::Number, _) => Err(wrong()),
        _ => text(item).map(|only| vec![only]),
    }
}
