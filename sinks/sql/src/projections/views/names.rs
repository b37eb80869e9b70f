//! Turns an IDL's names into names for views and columns.

use std::collections::HashSet;

/// Postgres would cut a longer name.
const MAX_BYTES: usize = 63;

/// The names that are in use.
#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    pub(super) fn reserve(&mut self, name: &str) {
        self.0.insert(name.to_lowercase());
    }

    pub(super) fn release(&mut self, name: &str) {
        self.0.remove(name);
    }

    /// The first of `name`, `name_2`, `name_3` and so on that is free.
    pub(super) fn take(&mut self, name: &str) -> String {
        let (name, mut number) = (plain(name), 1);
        while !self.0.insert(numbered(&name, number)) {
            number += 1;
        }
        numbered(&name, number)
    }

    /// Takes them all. A name that needs no change comes before any other that would be changed into it.
    pub(super) fn take_all(&mut self, names: &[String]) -> Vec<String> {
        let mut is_free =
            |name: &String| name.len() <= MAX_BYTES && *name == plain(name) && self.0.insert(name.clone());
        let are_free: Vec<bool> = names.iter().map(&mut is_free).collect();
        names
            .iter()
            .zip(are_free)
            .map(|(name, is_free)| if is_free { name.clone() } else { self.take(name) })
            .collect()
    }
}

/// It is cut to fit.
fn numbered(name: &str, number: usize) -> String {
    let suffix = if number == 1 { String::new() } else { format!("_{number}") };
    name[..name.floor_char_boundary(MAX_BYTES - suffix.len())].to_owned() + &suffix
}

/// Whether `take` could have given `name` for `wanted`.
pub(super) fn is_variant(name: &str, wanted: &str) -> bool {
    let number = name.rsplit_once('_').and_then(|(_, digits)| digits.parse().ok());
    [Some(1), number].into_iter().flatten().any(|number| name == numbered(&plain(wanted), number))
}

/// In lower case, with `_` for all that is not a letter or a digit. So it is safe between double quotes.
fn plain(name: &str) -> String {
    let letter = |letter: char| if letter.is_alphanumeric() { letter } else { '_' };
    if name.is_empty() { "_".to_owned() } else { name.to_lowercase().chars().map(letter).collect() }
}

/// SQLite keeps one prefix for itself, and we keep another.
pub(super) fn unreserved(name: String) -> String {
    if ["sqlite_", "archivolt_"].iter().any(|prefix| plain(&name).starts_with(prefix)) {
        format!("_{name}")
    } else {
        name
    }
}
