//! Finds a type's definition by its name.

use std::collections::HashMap;

use archivolt_core::json::Value;

use super::json::{At, Warnings};
use super::spellings::capitalized;

/// A place in [`Definitions::all`].
pub(super) type Index = usize;

#[derive(Clone, Copy)]
pub(super) enum Lookup {
    Found(Index),
    /// It has two definitions that differ.
    Conflicting,
    Missing,
}

pub(super) struct Definitions<'a> {
    pub(super) all: Vec<At<'a>>,
    /// Those in `types`.
    listed: HashMap<&'a str, Lookup>,
    /// The old format defines an account's type in place.
    in_place: HashMap<String, Lookup>,
}

impl<'a> Definitions<'a> {
    pub(super) fn new(root: &At<'a>, warnings: &mut Warnings) -> Self {
        let mut this = Self { all: Vec::new(), listed: HashMap::new(), in_place: HashMap::new() };
        for definition in warnings.check(root.list("types"), "No type is read").unwrap_or_default() {
            let Some(name) = warnings.check(definition.name(), "The type is left out") else { continue };
            let lookup = this.add(this.listed.get(name).copied(), &definition);
            if this.listed.insert(name, lookup).is_some() {
                let cost = match lookup {
                    Lookup::Conflicting => "The two differ, so data that holds one stays undecoded",
                    _ => "The two agree",
                };
                warnings.add(&definition.complaint(format!("the type `{name}` is defined twice")), cost);
            }
        }
        for account in root.list("accounts").unwrap_or_default() {
            if let (Ok(name), Some(_)) = (account.name(), account.get("type")) {
                let lookup = this.add(this.in_place.get(&capitalized(name)).copied(), &account);
                this.in_place.insert(capitalized(name), lookup);
            }
        }
        this
    }

    /// What a name that meant `earlier` means once it also has this definition.
    fn add(&mut self, earlier: Option<Lookup>, definition: &At<'a>) -> Lookup {
        match earlier {
            None => {
                self.all.push(definition.clone());
                Lookup::Found(self.all.len() - 1)
            }
            Some(Lookup::Found(index)) if agree(self.all[index].value, definition.value) => {
                Lookup::Found(index)
            }
            Some(_) => Lookup::Conflicting,
        }
    }

    /// The type that a field names.
    pub(super) fn of_type(&self, name: &str) -> Lookup {
        match (self.listed.get(name).copied(), self.of_account(name)) {
            (Some(Lookup::Found(listed)), Lookup::Found(own)) if self.all[own].value["name"] == name => {
                match agree(self.all[listed].value, self.all[own].value) {
                    true => Lookup::Found(own),
                    false => Lookup::Conflicting,
                }
            }
            (Some(listed), _) => listed,
            (None, in_place) => in_place,
        }
    }

    /// The type that an account defines in place.
    pub(super) fn of_account(&self, name: &str) -> Lookup {
        self.in_place.get(&capitalized(name)).copied().unwrap_or(Lookup::Missing)
    }
}

/// Whether two definitions are the same but for their docs.
fn agree(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Object(left), Value::Object(right)) => {
            let same =
                |key: &String| agree(left.get(key).unwrap_or_default(), right.get(key).unwrap_or_default());
            left.keys()
                .chain(right.keys().filter(|key| !left.contains_key(*key)))
                .all(|key| key == "docs" || same(key))
        }
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| agree(left, right))
        }
        _ => left == right,
    }
}
