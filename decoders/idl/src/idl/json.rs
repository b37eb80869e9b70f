//! A place in an IDL's JSON, so that every complaint can say where.

use archivolt_core::json::Value;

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
        let number = self.value.as_u64().or_else(|| self.value.as_str()?.parse().ok());
        number
            .and_then(|number| number.try_into().ok())
            .ok_or_else(|| self.complaint("expected a whole number in range"))
    }

    pub(super) fn is(&self, key: &str) -> bool {
        self.value.get(key) == Some(&Value::Bool(true))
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

    /// The items of a member that may be absent.
    pub(super) fn list(&self, key: &str) -> Checked<Vec<Self>> {
        self.get(key).map_or(Ok(Vec::new()), |list| list.items())
    }
}
