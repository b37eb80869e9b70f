//! The one description of each standard table, for writing it and for the catalog. Migrations make them.

use archivolt_database::Kind::{Amount, Boolean, Bytes, Hash, Integer, Json, Key, Text};
use archivolt_database::{Mode, Table};

/// With the view.
pub(crate) static STANDARD: [&Table; 7] =
    [&BLOCKS, &TRANSACTIONS, &INSTRUCTIONS, &EVENTS, &ACCOUNTS, &BITCOIN_BLOCKS, &TOKEN_TRANSFERS];
/// The one column that is not for readers.
pub(crate) const REST: &str = "rest";
/// The first version lacks these columns.
pub(crate) const LATER_COLUMNS: [&str; 2] = ["partial", "is_cut"];

const CALL_KEY: &[&str] = &["height", "position", "ordinal"];
const OF_A_TRANSACTION: &[(&[&str], &str)] = &[(&["height", "position"], "transactions")];

#[rustfmt::skip]
pub(crate) static BLOCKS: Table = Table::new("blocks", &["height"], &[
    ("height", Integer), ("hash", Hash), ("previous_hash", Hash), ("timestamp_us", Integer),
    ("bitcoin_height", Integer), ("tx_count", Integer),
]).history();

#[rustfmt::skip]
pub(crate) static TRANSACTIONS: Table = Table::new("transactions", &["height", "position"], &[
    ("height", Integer), ("position", Integer), ("txid", Hash), ("status", Text), ("error", Text), ("applied", Boolean),
    ("fee_payer", Key), ("bitcoin_txid", Hash), ("logs", Json), (REST, Bytes),
]).optional(&["error", "fee_payer", "bitcoin_txid", REST]).links(&[(&["height"], "blocks")]).history();

#[rustfmt::skip]
pub(crate) static INSTRUCTIONS: Table = Table::new("instructions", CALL_KEY, &[
    ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash), ("path", Text),
    ("applied", Boolean), ("program_id", Key), ("program", Text), ("name", Text), ("args", Json), ("partial", Boolean),
    ("accounts", Json), ("data", Bytes),
]).optional(&["program_id", "program", "name", "args"]).links(OF_A_TRANSACTION).history();

#[rustfmt::skip]
pub(crate) static EVENTS: Table = Table::new("events", CALL_KEY, &[
    ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash), ("path", Text),
    ("applied", Boolean), ("program_id", Key), ("program", Text), ("name", Text), ("fields", Json),
    ("partial", Boolean), ("is_cut", Boolean), ("data", Bytes),
]).optional(&["program", "name", "fields"]).links(OF_A_TRANSACTION).history();

#[rustfmt::skip]
pub(crate) static ACCOUNTS: Table = Table::new("accounts", &["pubkey"], &[
    ("pubkey", Key), ("height", Integer), ("owner", Key), ("lamports", Amount), ("program", Text), ("name", Text),
    ("fields", Json), ("partial", Boolean), ("data", Bytes),
]).optional(&["program", "name", "fields"]).mode(Mode::Replace);

#[rustfmt::skip]
pub(crate) static BITCOIN_BLOCKS: Table = Table::new("bitcoin_blocks", &["height"], &[
    ("height", Integer), ("hash", Hash), ("previous_hash", Hash), ("time", Integer), ("tx_count", Integer),
]).history();

#[rustfmt::skip]
pub(crate) static TOKEN_TRANSFERS: Table = Table::new("token_transfers", &["height", "position", "path"], &[
    ("height", Integer), ("position", Integer), ("path", Text), ("txid", Hash), ("source", Key), ("destination", Key),
    ("authority", Key), ("mint", Key), ("amount", Amount),
]).optional(&["mint"]).links(OF_A_TRANSACTION).history();
