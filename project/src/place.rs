//! Where something stands in a file, and what is wrong with it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::{decode_file, printable};

const MAX_BYTES: u64 = 1 << 20;

pub(crate) type Checked<T> = Result<T, Mistake>;

/// Something that is wrong in a project. It is shown as `FILE:LINE: what is wrong`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mistake {
    file: String,
    line: usize,
    text: String,
}

impl fmt::Display for Mistake {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}: {}", printable(&self.file), self.line, printable(&self.text))
    }
}

impl From<Mistake> for Error {
    fn from(mistake: Mistake) -> Self {
        Self::Config(mistake.to_string())
    }
}

impl Mistake {
    pub(crate) fn adding(self, text: &str) -> Self {
        Self { text: self.text + text, ..self }
    }

    /// Fails with the first of them, if there is any.
    pub fn refuse(all: &[Self]) -> IndexerResult<()> {
        match all {
            [] => Ok(()),
            [only] => Err(only.clone().into()),
            [first, rest @ ..] => Err(Error::Config(format!("{first} (and {} more)", rest.len()))),
        }
    }
}

/// A part of a file.
#[derive(Clone)]
pub(crate) struct Place {
    file: Arc<str>,
    content: Arc<str>,
    span: Range<usize>,
}

/// A text, and where it was read.
#[derive(Clone)]
pub(crate) struct Placed {
    pub(crate) text: String,
    pub(crate) place: Place,
}

impl Place {
    pub(crate) fn whole(file: &str, content: &str) -> Self {
        Self { file: file.into(), content: content.into(), span: 0..content.len() }
    }

    pub(crate) fn part(&self, span: Range<usize>) -> Self {
        Self { span, ..self.clone() }
    }

    /// Where this name first stands within it, or else all of it.
    pub(crate) fn of_name(&self, name: &str) -> Self {
        let (text, name) = (
            self.content.get(self.span.clone()).unwrap_or_default().to_ascii_lowercase(),
            name.to_ascii_lowercase(),
        );
        let is_inner = |letter: char| letter.is_alphanumeric() || letter == '_';
        let stands_alone = |(at, _): &(usize, &str)| {
            !text[..*at].ends_with(is_inner) && !text[at + name.len()..].starts_with(is_inner)
        };
        let offset = text.match_indices(&name).find(stands_alone).map_or(0, |(at, _)| at);
        self.part(self.span.start + offset..self.span.end)
    }

    pub(crate) fn mistake(&self, text: impl fmt::Display) -> Mistake {
        let line = self.content.bytes().take(self.span.start).filter(|byte| *byte == b'\n').count() + 1;
        Mistake { file: self.file.to_string(), line, text: text.to_string() }
    }
}

impl Placed {
    pub(crate) fn mistake(&self, text: impl fmt::Display) -> Mistake {
        self.place.mistake(text)
    }

    /// `what` is such as "there is no column".
    pub(crate) fn unknown<'a>(&self, what: &str, known: impl IntoIterator<Item = &'a str>) -> Mistake {
        self.mistake(format!("{what} `{}`{}", self.text, suggestion(&self.text, known)))
    }
}

/// A sentence that names the nearest of the known names, after a full stop. If none is near and they are few, it lists them.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        strsim::normalized_damerau_levenshtein(&name, other) + strsim::jaro_winkler(&name, other)
    };
    let known = Vec::from_iter(known);
    let nearest = known
        .iter()
        .copied()
        .map(|other| (likeness(other), other))
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    match nearest {
        Some((likeness, _)) if likeness < 1.3 && known.len() <= 12 => {
            format!(". There are {}.", known.join(", "))
        }
        Some((_, other)) => format!(". Did you mean `{other}`?"),
        None => String::new(),
    }
}

pub(crate) fn read_file(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    let text = match read {
        Err(error) => Err(error.to_string()),
        Ok(length) if length as u64 > MAX_BYTES => Err("it is larger than 1 MiB".to_owned()),
        Ok(_) => decode_file(&bytes).map_err(|error| error.to_string()),
    };
    text.map_err(|reason| format!("can't read {}: {reason}", path.display()))
}
