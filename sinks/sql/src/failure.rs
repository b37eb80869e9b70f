//! Why a transaction failed, and in which program.

use std::fmt;

use archivolt_core::Pubkey;
use archivolt_core::text::{base58, parse_pubkey};

/// A longer reason is cut, since it is part of a key.
const REASON_BYTES: usize = 255;

/// Why a transaction failed. As text, it names all the transactions that failed in the same way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The first program to fail, if the log names one. Its callers only pass the failure on.
    pub program: Option<Pubkey>,
    /// The log's words, or else those of the transaction's status.
    pub reason: String,
}

impl Failure {
    /// That of a transaction with this log, and this message in its status.
    pub fn new<'a>(log: impl IntoIterator<Item = &'a str>, message: &str) -> Self {
        log.into_iter().find_map(Self::in_line).unwrap_or_else(|| Self::cut(None, message))
    }

    /// The one that a line of a log reports, if it does.
    pub fn in_line(line: &str) -> Option<Self> {
        let (program, reason) = line.strip_prefix("Program ")?.split_once(" failed: ")?;
        Some(Self::cut(Some(parse_pubkey(program).ok()?), reason))
    }

    /// The one that was written as this text.
    pub fn read(text: &str) -> Self {
        let (program, reason) = text.split_once(':').unwrap_or(("", text));
        Self::cut(parse_pubkey(program).ok(), reason)
    }

    /// The program's own number for it, if it has one.
    pub fn code(&self) -> Option<u64> {
        u64::from_str_radix(self.reason.strip_prefix("custom program error: 0x")?, 16).ok()
    }

    fn cut(program: Option<Pubkey>, reason: &str) -> Self {
        // As it is stored.
        let mut reason = reason.replace('\0', "\u{fffd}");
        reason.truncate(reason.floor_char_boundary(REASON_BYTES));
        Self { program, reason }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.program.as_ref().map(base58).unwrap_or_default(), self.reason)
    }
}
