//! Decoding to names and JSON, for tables and for people.

use std::fmt;

pub use archivolt_macros::Describe;

use crate::decode::Decode;
use crate::json::Value;
use crate::{AccountMeta, Pubkey};

/// What some bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataKind {
    /// An instruction's data.
    Instruction,
    /// An account's data.
    Account,
    /// An event.
    Event,
}

/// `instruction`, `account` or `event`.
impl fmt::Display for DataKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Instruction => "instruction",
            Self::Account => "account",
            Self::Event => "event",
        })
    }
}

/// Turns one program's bytes into names and JSON. The standard tables take a list of these.
///
/// Each method sees only what the tables store, so that stored rows can be decoded again. It returns `None` for
/// bytes that fit no layout, and must not panic on any.
pub trait Describer: Send + Sync {
    /// The program's name, in snake_case.
    fn program_name(&self) -> &str;

    /// The ids that the program is deployed under.
    fn program_ids(&self) -> Vec<Pubkey>;

    /// Any text that changes when the descriptions do. Rows that were stored under another
    /// revision are decoded again.
    fn revision(&self) -> String;

    /// Describes an instruction's data.
    fn describe_instruction(&self, data: &[u8]) -> Option<Description<'_>>;

    /// Describes an instruction whose data alone may not say what it is. Only the keys of
    /// `accounts` count, since their flags are not stored.
    fn describe_call(&self, data: &[u8], accounts: &[AccountMeta]) -> Option<Description<'_>> {
        let _ = accounts;
        self.describe_instruction(data)
    }

    /// Describes an account's data.
    fn describe_account(&self, data: &[u8]) -> Option<Description<'_>> {
        let _ = data;
        None
    }

    /// Describes an event's data.
    fn describe_event(&self, data: &[u8]) -> Option<Description<'_>> {
        let _ = data;
        None
    }

    /// Describes data that the other methods refuse because it ends early, exactly between two
    /// top-level fields. The description has the fields before that point.
    fn describe_short(&self, kind: DataKind, data: &[u8]) -> Option<Description<'_>> {
        let _ = (kind, data);
        None
    }

    /// Describes an event of which the node kept only the start. The description has the top-level
    /// fields that are whole.
    fn describe_cut_event(&self, data: &[u8]) -> Option<Description<'_>> {
        let _ = data;
        None
    }

    /// The program's custom errors.
    fn errors(&self) -> Vec<ErrorCode> {
        Vec::new()
    }

    /// The top level of each of its descriptions, for typed views.
    fn shapes(&self) -> Vec<crate::shape::Shape> {
        Vec::new()
    }
}

/// A value that knows its name and fields. Derive it.
pub trait Describe {
    /// Its name, its fields, and for an instruction the names of its accounts.
    fn describe(&self) -> Description<'static>;
}

/// An instruction, account or event in words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description<'a> {
    /// Its name, in snake_case.
    pub name: &'a str,
    /// Its arguments or fields, by the rules of [`json`](crate::json).
    pub fields: Value,
    accounts: Vec<&'a str>,
    last_repeats: bool,
}

impl<'a> Description<'a> {
    /// A description that names no accounts.
    pub fn new(name: &'a str, fields: Value) -> Self {
        Self { name, fields, accounts: Vec::new(), last_repeats: false }
    }

    /// Decodes `data` as `T` and describes it. An instruction needs no accounts for this.
    pub fn of<T: Decode + Describe>(mut data: &[u8]) -> Option<Self> {
        const BLANK: AccountMeta =
            AccountMeta { pubkey: Pubkey([0; 32]), is_signer: false, is_writable: false };
        static BLANKS: [AccountMeta; 64] = [BLANK; 64];
        Some(T::read(&mut data, &BLANKS)?.describe())
    }

    /// Names an instruction's accounts, in order. With `last_repeats`, the last name also stands
    /// for all further accounts.
    #[must_use]
    pub fn with_accounts(self, names: Vec<&'a str>, last_repeats: bool) -> Self {
        Self { accounts: names, last_repeats, ..self }
    }

    /// The name of the account at `index`, if it has one.
    pub fn account_name(&self, index: usize) -> Option<&'a str> {
        self.accounts.get(index).or(self.accounts.last().filter(|_| self.last_repeats)).copied()
    }
}

/// A program's custom error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorCode {
    /// The number in `custom program error: 0x…`.
    pub code: u32,
    /// Its name, in snake_case.
    pub name: String,
    /// What it means, if the program says.
    pub message: Option<String>,
}
