//! The columns of each table, in the order in which rows list them.

use archivolt_database::Kind::{Amount, Boolean, Bytes, Integer, Json, Text};
use archivolt_database::{Mode, Table};

macro_rules! table {
    ($constant:ident = $name:ident($($column:ident $kind:ident),+) $(, $mode:expr)?) => {
        pub(crate) static $constant: Table = Table {
            name: stringify!($name),
            columns: &[$((stringify!($column), $kind)),+],
            mode: table!(@mode $($mode)?),
        };
    };
    (@mode) => { Mode::Insert };
    (@mode $mode:expr) => { $mode };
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
    program Text, name Text, args Json, partial Boolean, accounts Json, data Bytes
));
table!(EVENTS = events(
    height Integer, position Integer, ordinal Integer, txid Text, path Text, applied Boolean, program_id Text,
    program Text, name Text, fields Json, partial Boolean, is_cut Boolean, data Bytes
));
table!(ACCOUNTS = accounts(
    pubkey Text, height Integer, owner Text, lamports Amount, program Text, name Text, fields Json,
    partial Boolean, data Bytes
), Mode::Replace { key: "pubkey" });
table!(BITCOIN_BLOCKS = bitcoin_blocks(height Integer, hash Text, previous_hash Text, time Integer, tx_count Integer));
table!(HOLDINGS = archivolt_holdings(
    pipeline Text, table_name Text, row_count Integer, first_height Integer, last_height Integer
), Mode::Replace { key: "pipeline, table_name" });
table!(OUTLOOKS = archivolt_outlooks(
    pipeline Text, final_height Integer, tip_height Integer
), Mode::Replace { key: "pipeline" });
table!(ERROR_CODES = archivolt_error_codes(
    program_id Text, code Integer, name Text, message Text
), Mode::Replace { key: "program_id, code" });

// The decoded columns alone. The txid keeps a row that a fork has replaced from being changed.
table!(DECODED_INSTRUCTIONS = instructions(
    height Integer, position Integer, ordinal Integer, txid Text,
    program Text, name Text, args Json, partial Boolean, accounts Json
), Mode::Update { key_columns: 4 });
table!(DECODED_EVENTS = events(
    height Integer, position Integer, ordinal Integer, txid Text, program Text, name Text, fields Json, partial Boolean
), Mode::Update { key_columns: 4 });
table!(DECODED_ACCOUNTS = accounts(
    pubkey Text, program Text, name Text, fields Json, partial Boolean
), Mode::Update { key_columns: 1 });
