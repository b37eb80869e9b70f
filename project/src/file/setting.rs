//! An option of the command line, as the file gives it.

use toml::de::DeValue;

use super::keys::SECTIONS;
use super::section::Item;
use crate::place::{Checked, Mistake, Placed};

/// An option in a project file. Only the command line knows which there are.
#[derive(Clone)]
pub struct Setting {
    key: Placed,
    texts: Vec<String>,
}

impl Setting {
    pub(super) fn read(key: Placed, item: &Item) -> Checked<Self> {
        let text = |item: &Item| match item.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Boolean(is_on) => Ok(is_on.to_string()),
            DeValue::Integer(number) => Ok(i128::from_str_radix(number.as_str(), number.radix())
                .map_or(number.to_string(), |own| own.to_string())),
            DeValue::Table(_) => Err(key.unknown("there is no section", SECTIONS.into_iter().take(4))),
            _ => Err(key.mistake(format!(
                "`{}` takes a text in quotes, a whole number, true or false, or a list",
                key.text
            ))),
        };
        let texts = match item.get_ref() {
            DeValue::Array(items) => items.iter().map(text).collect::<Checked<_>>()?,
            _ => vec![text(item)?],
        };
        Ok(Self { key, texts })
    }

    /// A section's value that may have variables, and may be a secret.
    pub(crate) fn within_section(name: &str, value: &Placed) -> Self {
        Self {
            key: Placed { text: name.to_owned(), place: value.place.clone() },
            texts: vec![value.text.clone()],
        }
    }

    /// Its flag's name, without the dashes in front.
    pub fn name(&self) -> &str {
        &self.key.text
    }

    /// Its values, with each `${NAME}` replaced by that environment variable, and `$${` by `${`. Any may be a secret.
    pub fn values(&self) -> Result<Vec<String>, Mistake> {
        self.texts.iter().map(|text| self.expand(text)).collect()
    }

    fn expand(&self, mut rest: &str) -> Checked<String> {
        let mut value = String::new();
        while let Some((before, after)) = rest.split_once("${") {
            if let Some(before) = before.strip_suffix('$') {
                (value, rest) = (value + before + "${", after);
                continue;
            }
            let is_name = |name: &str| {
                !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
            };
            let Some((name, after)) = after.split_once('}').filter(|(name, _)| is_name(name)) else {
                return Err(self.mistake(
                    "a variable is written as ${NAME}, and those two characters themselves as $${",
                ));
            };
            let found = std::env::var(name).ok().filter(|found| !found.trim().is_empty());
            let found = found.ok_or_else(|| self.mistake(format!("the variable {name} is not set")))?;
            (value, rest) = (value + before + found.trim(), after);
        }
        Ok((value + rest).trim().to_owned())
    }

    /// Says what is wrong with it, at its line.
    pub fn mistake(&self, text: impl std::fmt::Display) -> Mistake {
        self.key.mistake(format!("`{}`: {text}", self.key.text))
    }

    /// Says that there is no such option, and names the nearest of these.
    pub fn unknown<'a>(&self, options: impl IntoIterator<Item = &'a str>) -> Mistake {
        self.key.unknown("there is no option", options.into_iter().chain(SECTIONS))
    }
}
