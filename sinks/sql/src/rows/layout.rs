//! The columns of each table, in the order in which rows list them.

use self::Kind::{Amount, Boolean, Bytes, Integer, Json, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Integer,
    Boolean,
    Text,
    Json,
    Bytes,
    /// Any u64.
    Amount,
}

pub(crate) struct Table {
    pub(crate) name: &'static str,
    pub(crate) columns: &'static [(&'static str, Kind)],
    /// The key on which a new row replaces an old one. Without it, a repeated key is an error.
    pub(crate) replace_on: Option<&'static str>,
}

impl Table {
    pub(crate) fn column_list(&self) -> String {
        self.columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
    }
}

macro_rules! table {
    ($constant:ident = $name:ident($($column:ident $kind:ident),+) $(replacing on $key:literal)?) => {
        pub(crate) static $constant: Table = Table {
            name: stringify!($name),
            columns: &[$((stringify!($column), $kind)),+],
            replace_on: table!(@key $($key)?),
        };
    };
    (@key) => { None };
    (@key $key:literal) => { Some($key) };
}

table!(BLOCKS = blocks(
    height Integer, hash Text, previous_hash Text, timestamp_us Integer, bitcoin_height Integer, tx_count Integer
));
table!(TRANSACTIONS = transactions(
    height Integer, position Integer, txid Text, status Text, error Text, applied Boolean, fee_payer Text,
    bitcoin_txid Text, logs Json
));
table!(INSTRUCTIONS = instructions(
    height Integer, position Integer, ordinal Integer, txid Text, path Text, applied Boolean, program_id Text,
    program Text, name Text, args Json, accounts Json, data Bytes
));
table!(EVENTS = events(
    height Integer, position Integer, ordinal Integer, txid Text, path Text, applied Boolean, program_id Text,
    program Text, name Text, fields Json, data Bytes
));
table!(ACCOUNTS = accounts(
    pubkey Text, height Integer, owner Text, lamports Amount, program Text, name Text, fields Json, data Bytes
) replacing on "pubkey");
table!(BITCOIN_BLOCKS = bitcoin_blocks(height Integer, hash Text, previous_hash Text, time Integer, tx_count Integer));
table!(CLOSED_ACCOUNTS = archivolt_closed_accounts(pubkey Text, height Integer) replacing on "pubkey");
table!(ERROR_CODES = archivolt_error_codes(
    program_id Text, code Integer, name Text, message Text
) replacing on "program_id, code");
