//! A place in an IDL's JSON, so that every complaint can say where.

use std::collections::HashSet;

use archivolt_core::json::Value;
use archivolt_core::text::printable;

/// The lists that may stand beside a list of fields.
const OTHER_LISTS: [&str; 6] =
    ["docs", "accounts", "discriminator", "discriminant", "attrs", "remainingAccounts"];

/// What is wrong, and where.
pub(crate) type Checked<T> = Result<T, String>;

#[derive(Clone)]
pub(super) struct At<'a> {
    pub(super) value: &'a Value,
    path: String,
}

impl<'a> At<'a> {
    pub(super) fn root(value: &'a Value) -> Self {
        Self { value, path: String::new() }
    }

    pub(super) fn complaint(&self, what: impl std::fmt::Display) -> String {
        if self.path.is_empty() { what.to_string() } else { format!("{what}, at {}", self.path) }
    }

    /// A member, unless it is absent or null.
    pub(super) fn get(&self, key: &str) -> Option<Self> {
        let value = self.value.get(key).filter(|value| !value.is_null())?;
        Some(Self {
            value,
            path: if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) },
        })
    }

    pub(super) fn need(&self, key: &str) -> Checked<Self> {
        self.get(key).ok_or_else(|| self.complaint(format!("`{key}` is missing")))
    }

    pub(super) fn text(&self) -> Checked<&'a str> {
        self.value.as_str().ok_or_else(|| self.complaint("expected a string"))
    }

    pub(super) fn name(&self) -> Checked<&'a str> {
        self.need("name")?.text()
    }

    pub(super) fn number<T: TryFrom<u64>>(&self) -> Checked<T> {
        // Some tools write every number with a fraction, as in `7.0`.
        let is_whole = |float: &f64| float.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(float);
        let from_float = || Some(self.value.as_f64().filter(is_whole)? as u64);
        let number = self.value.as_u64().or_else(from_float).or_else(|| self.value.as_str()?.parse().ok());
        number
            .and_then(|number| number.try_into().ok())
            .ok_or_else(|| self.complaint("expected a whole number in range"))
    }

    /// A flag that is false if it is absent.
    pub(super) fn flag(&self, key: &str) -> Checked<bool> {
        let Some(flag) = self.optional(key)? else { return Ok(false) };
        flag.value.as_bool().ok_or_else(|| flag.complaint("expected true or false"))
    }

    /// The items of an array. One that has a name is placed by it.
    pub(super) fn items(&self) -> Checked<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.complaint("expected an array"))?;
        let item = |(index, value): (usize, &'a Value)| {
            let name = value["name"].as_str().filter(|name| name.len() <= 64);
            Self {
                value,
                path: format!("{}[{}]", self.path, name.map_or_else(|| index.to_string(), str::to_owned)),
            }
        };
        Ok(items.iter().enumerate().map(item).collect())
    }

    /// A member that may be absent, though not because its key is misspelt.
    pub(super) fn optional(&self, key: &str) -> Checked<Option<Self>> {
        if let Some(member) = self.get(key) {
            return Ok(Some(member));
        }
        match self.members().find(|(other, _)| is_misspelling(other, key)) {
            Some((other, _)) => Err(self.misspelt(key, other)),
            None => Ok(None),
        }
    }

    /// The items of a member that may be absent.
    pub(super) fn list(&self, key: &str) -> Checked<Vec<Self>> {
        self.optional(key)?.map_or(Ok(Vec::new()), |list| list.items())
    }

    /// A list of fields, without which bytes would be read in the wrong places. If it is absent,
    /// any list that we don't know is taken to be it under another name.
    pub(super) fn field_list(&self, key: &str) -> Checked<Vec<Self>> {
        let is_strange = |(other, value): &(&String, &Value)| {
            value.as_array().is_some_and(|items| !items.is_empty()) && !OTHER_LISTS.contains(&other.as_str())
        };
        match self.members().find(is_strange) {
            Some((other, _)) if self.get(key).is_none() => Err(self.misspelt(key, other)),
            _ => self.list(key),
        }
    }

    fn members(&self) -> impl Iterator<Item = (&'a String, &'a Value)> {
        self.value.as_object().into_iter().flatten()
    }

    fn misspelt(&self, key: &str, other: &str) -> String {
        self.complaint(format!("`{key}` is missing, and `{other}` looks like a misspelling of it"))
    }
}

fn is_misspelling(given: &str, key: &str) -> bool {
    let slips = if key.len() <= 4 { 1 } else { 2 };
    given != key
        && given.len().abs_diff(key.len()) <= slips
        && strsim::osa_distance(&given.to_lowercase(), &key.to_lowercase()) <= slips
}

/// What is wrong with the parts of an IDL that are left out, each said once.
#[derive(Default)]
pub(super) struct Warnings {
    pub(super) list: Vec<String>,
    seen: HashSet<String>,
}

impl Warnings {
    pub(super) fn add(&mut self, complaint: &str, cost: &str) {
        if self.seen.insert(complaint.to_owned()) {
            self.list.push(format!("{}. {cost}", printable(complaint)));
        }
    }

    /// The value, or else `None` and a warning.
    pub(super) fn check<T>(&mut self, outcome: Checked<T>, cost: &str) -> Option<T> {
        outcome.inspect_err(|complaint| self.add(complaint, cost)).ok()
    }
}
