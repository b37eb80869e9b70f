//! The instructions, the accounts or the events of a program, and which of them some bytes are.

use std::collections::{BTreeSet, HashMap, HashSet};

use archivolt_core::shape::Docs;

use super::json::Warnings;
use crate::layout::Id;

/// An instruction, an account or an event.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Entry {
    pub name: String,
    /// What its data starts with. It has several if the IDL leaves the hashed name in doubt.
    pub discriminators: Vec<Vec<u8>>,
    /// Or why it can't be used. It still keeps its bytes from being taken for another's.
    pub layout: Result<Id, String>,
    pub start: Start,
    /// An instruction's accounts, and whether each is optional. One in a group is `group.name`.
    pub accounts: Vec<(String, bool)>,
    pub docs: Docs,
}

/// Where an entry's fields start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// After the discriminator.
    After,
    /// The IDL doesn't list them, so it is known only if no bytes follow the discriminator.
    Unlisted,
    /// Its first field is called `discriminator`, and has the discriminator's length. It may be the
    /// discriminator itself, or follow it. The likelier reading gives way only to one that alone
    /// takes exactly all the bytes.
    Either {
        /// Whether it is likelier that the field is the discriminator itself.
        likely_repeated: bool,
    },
}

/// Entries of one kind.
#[derive(Debug, Default)]
pub struct Entries {
    /// Sorted by their first discriminators.
    pub list: Vec<Entry>,
    /// Data that starts with one of these could be either of two entries.
    pub clashes: Vec<Vec<u8>>,
    places: HashMap<Vec<u8>, usize>,
    lengths: BTreeSet<usize>,
}

impl Entries {
    pub(super) fn new(mut list: Vec<Entry>, section: &str, warnings: &mut Warnings) -> Self {
        list.sort_by(|left, right| left.discriminators.first().cmp(&right.discriminators.first()));
        drop_spellings_that_are_taken(&mut list);
        let mut claims: Vec<(&Vec<u8>, usize)> = Vec::new();
        for (place, entry) in list.iter().enumerate() {
            claims.extend(entry.discriminators.iter().map(|discriminator| (discriminator, place)));
        }
        claims.sort();

        let mut this = Self::default();
        // In this order, all that start with a discriminator come right after it.
        let mut shortest: Option<(&Vec<u8>, usize)> = None;
        for (discriminator, place) in claims {
            match shortest.filter(|(prefix, _)| discriminator.starts_with(prefix)) {
                Some((prefix, other)) => {
                    let (first, second) = (&list[other].name, &list[place].name);
                    warnings.add(
                        &format!("the discriminators of `{first}` {prefix:?} and `{second}` {discriminator:?} clash, at {section}"),
                        "Data that could be either stays undecoded",
                    );
                    this.clashes.push(discriminator.clone());
                }
                None => {
                    shortest = Some((discriminator, place));
                    this.lengths.insert(discriminator.len());
                    this.places.insert(discriminator.clone(), place);
                }
            }
        }
        Self { list, ..this }
    }

    /// The entry that `data` starts with, and the length of its discriminator.
    pub(crate) fn find(&self, data: &[u8], is_cut: bool) -> Option<(&Entry, usize)> {
        if self.is_ambiguous(data, is_cut) {
            return None;
        }
        self.lengths
            .iter()
            .find_map(|&length| Some((&self.list[*self.places.get(data.get(..length)?)?], length)))
    }

    pub(crate) fn is_ambiguous(&self, data: &[u8], is_cut: bool) -> bool {
        self.clashes.iter().any(|clash| data.starts_with(clash) || (is_cut && clash.starts_with(data)))
    }
}

/// An unusual spelling of one entry may be the usual one of another, which then has the right to it.
fn drop_spellings_that_are_taken(list: &mut [Entry]) {
    let usual: HashSet<Vec<u8>> =
        list.iter().filter_map(|entry| entry.discriminators.first().cloned()).collect();
    for entry in list {
        let unusual: BTreeSet<Vec<u8>> = entry.discriminators.iter().skip(1).cloned().collect();
        entry.discriminators.truncate(1);
        entry.discriminators.extend(unusual.into_iter().filter(|spelling| !usual.contains(spelling)));
    }
}
