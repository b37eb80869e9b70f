//! What somebody means by the text that they have put into a search.

use unicode_normalization::UnicodeNormalization;

/// Fewer characters would fit too many things.
const SHORTEST_HEX: usize = 4;
const SHORTEST_BASE58: usize = 5;
/// A word this long, among others, is taken for a key, a hash or their shortened form.
const SHORTEST_ALONE: usize = 10;
/// People write these beside what they mean.
const LABELS: [&str; 11] =
    ["account", "address", "block", "hash", "height", "id", "mint", "program", "transaction", "tx", "txid"];
const LISTS: [&str; 5] = ["blocks", "programs", "tables", "tokens", "transactions"];

/// The two ends of a key or a hash. The second is empty if only the start was given.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Ends {
    pub(crate) start: String,
    pub(crate) end: String,
}

impl Ends {
    pub(crate) fn fit(&self, whole: &str) -> bool {
        whole.strip_prefix(&self.start).is_some_and(|rest| rest.ends_with(&self.end))
    }
}

pub(crate) struct Pasted {
    /// Without what stood around it.
    pub(crate) core: String,
    /// For names: as it was typed and without its surroundings, each in one case.
    names: [String; 2],
    /// If it is the URL of a list or a table, the path of that page.
    pub(crate) page: Option<String>,
}

impl Pasted {
    pub(crate) fn new(text: &str) -> Self {
        let visible: String = text.chars().filter(|letter| !is_invisible(*letter)).collect();
        let bare = |text: &str| text.trim_matches(|letter: char| !letter.is_alphanumeric()).to_owned();
        let (core, page) = match bare(&visible) {
            url if url.contains("://") || (url.contains('/') && !url.contains(' ')) => {
                if let Some(words) = searched_words(&url) {
                    return Self::new(&words);
                }
                let path = url.split(['?', '#']).next().unwrap_or_default();
                let mut parts = path.rsplit('/').filter(|part| !part.is_empty());
                let last = bare(parts.next().unwrap_or_default());
                let is_plain = last.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
                let table = (is_plain && parts.next() == Some("table")).then(|| format!("table/{last}"));
                (last.clone(), table.or(LISTS.contains(&last.as_str()).then_some(last)))
            }
            other => (other, None),
        };
        let name = if visible.contains("://") { &core } else { &bare(&visible) };
        Self { names: [fold(text.trim()), fold(name)], core, page }
    }

    /// What to try if nothing fits several words: those that are no labels, and then the longest.
    pub(crate) fn parts(&self) -> Vec<Self> {
        let all = Vec::from_iter(self.core.split([' ', ':', '=']).filter(|word| !word.is_empty()));
        let is_label = |word: &&str| LABELS.iter().any(|label| word.eq_ignore_ascii_case(label));
        let words = Vec::from_iter(all.iter().copied().filter(|word| !is_label(word)));
        let unlabelled = (!words.is_empty() && words.len() < all.len()).then(|| words.join(" "));
        let longest = words.iter().max_by_key(|word| word.len());
        let longest = longest.filter(|word| words.len() > 1 && word.len() >= SHORTEST_ALONE);
        unlabelled.as_deref().into_iter().chain(longest.copied()).map(Self::new).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.names[0].is_empty()
    }

    /// Pages write a height with commas.
    pub(crate) fn height(&self) -> Option<u64> {
        self.core.replace([',', '_', ' '], "").parse().ok().filter(|_| self.core.len() < 26)
    }

    /// In lower case.
    pub(crate) fn hex(&self) -> Option<Ends> {
        let digits = self.core.to_ascii_lowercase();
        ends(digits.strip_prefix("0x").unwrap_or(&digits), SHORTEST_HEX, |letter| letter.is_ascii_hexdigit())
    }

    pub(crate) fn base58(&self) -> Option<Ends> {
        ends(&self.core, SHORTEST_BASE58, |letter| letter.is_ascii_alphanumeric() && !"0OIl".contains(letter))
    }

    pub(crate) fn is_name(&self, name: &str) -> bool {
        let name = fold(name.trim());
        !name.is_empty() && self.names.iter().any(|own| *own == name || own.replace(' ', "_") == name)
    }

    pub(crate) fn is_in(&self, name: &str) -> bool {
        let name = fold(name);
        self.names.iter().any(|own| !own.is_empty() && name.contains(own.as_str()))
    }
}

/// What the URL of a search asks for, unless that is such a URL again.
fn searched_words(url: &str) -> Option<String> {
    let query = url.split_once("/search?")?.1;
    let (_, words) = form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == "q")?;
    Some(words.into_owned()).filter(|words| !words.contains('?'))
}

fn ends(text: &str, shortest: usize, is_digit: fn(char) -> bool) -> Option<Ends> {
    let text: String = text.replace('…', "..").split_whitespace().collect();
    let (start, end) = text.split_once("..").unwrap_or((&text, ""));
    let end = end.trim_start_matches('.');
    (start.len() >= shortest && start.chars().chain(end.chars()).all(is_digit))
        .then(|| Ends { start: start.to_owned(), end: end.to_owned() })
}

/// Spaces without a width and marks of direction come along when text is copied.
fn is_invisible(letter: char) -> bool {
    archivolt_core::text::is_control(letter)
        || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}')
}

/// The same for any case, and for any way to write an accent.
pub(crate) fn fold(text: &str) -> String {
    text.nfkc().flat_map(char::to_lowercase).flat_map(char::to_uppercase).nfkc().collect()
}
