//! Turns names of SQL into names of GraphQL. docs/graphql.md states the rule.

use std::collections::HashSet;

/// The names that are in use within one type, or among the types.
pub(super) struct Names(HashSet<String>);

impl Names {
    pub(super) fn but(reserved: &[&str]) -> Self {
        Self(reserved.iter().map(ToString::to_string).collect())
    }

    /// The first of `name`, `name_2`, `name_3` and so on that is free.
    pub(super) fn take(&mut self, name: &str) -> String {
        let (name, mut number) = (spelt(name), 1);
        let mut taken = name.clone();
        while !self.0.insert(taken.clone()) {
            number += 1;
            taken = spelt(&format!("{name}_{number}"));
        }
        taken
    }

    /// A name that needs no change comes before any other that would be changed into it.
    pub(super) fn take_all<'a>(&mut self, names: impl Iterator<Item = &'a String>) -> Vec<String> {
        let all =
            Vec::from_iter(names.map(|name| (name, *name == spelt(name) && self.0.insert(name.clone()))));
        all.into_iter().map(|(name, is_free)| if is_free { name.clone() } else { self.take(name) }).collect()
    }
}

fn spelt(name: &str) -> String {
    let name = String::from_iter(
        name.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }),
    );
    let can_start = name.starts_with(|letter: char| !letter.is_ascii_digit()) && !name.starts_with("__");
    if can_start { name } else { format!("x{name}") }
}
