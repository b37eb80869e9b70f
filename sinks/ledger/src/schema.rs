//! The ledger's tables, and how rows are written to each.

use archivolt_database::Kind::{Amount, Boolean, Hash, Integer, Key, Text};
use archivolt_database::{Mode, Table};

/// The ledger's tables.
pub static TABLES: [&Table; 4] = [&MINTS, &NEW_ACCOUNTS, &MOVEMENTS, &CONTRADICTIONS];

const INDEXES: &str = "
    CREATE INDEX IF NOT EXISTS token_mints_by_metadata ON token_mints (metadata);
    CREATE INDEX IF NOT EXISTS token_accounts_by_owner ON token_accounts (owner, mint, account);
    CREATE INDEX IF NOT EXISTS token_accounts_by_amount ON token_accounts (mint, amount DESC, account);
    CREATE INDEX IF NOT EXISTS token_movements_by_mint
        ON token_movements (mint, height, position, ordinal) WHERE mint IS NOT NULL;
    CREATE INDEX IF NOT EXISTS token_movements_by_source_owner
        ON token_movements (source_owner, height, position, ordinal) WHERE source_owner IS NOT NULL;
    CREATE INDEX IF NOT EXISTS token_movements_by_destination_owner
        ON token_movements (destination_owner, height, position, ordinal) WHERE destination_owner IS NOT NULL;
    CREATE INDEX IF NOT EXISTS token_contradictions_by_account ON token_contradictions (account, height);";

pub(crate) fn sql(is_postgres: bool) -> String {
    TABLES.map(|table| table.creation(is_postgres)).concat() + INDEXES
}

#[rustfmt::skip]
pub(crate) static MINTS: Table = Table::new("token_mints", &["mint"], &[
    ("mint", Key), ("decimals", Integer), ("supply", Amount), ("mint_authority", Key), ("freeze_authority", Key),
    ("name", Text), ("symbol", Text), ("image", Text), ("height", Integer), ("metadata", Key), ("holders", Integer),
]).optional(&["supply", "mint_authority", "freeze_authority", "name", "symbol", "image", "metadata", "holders"])
  .mode(Mode::Replace);

#[rustfmt::skip]
pub(crate) static NEW_ACCOUNTS: Table = Table::new("token_accounts", &["account"], &[
    ("account", Key), ("mint", Key), ("owner", Key), ("amount", Amount), ("frozen", Boolean), ("height", Integer),
]).optional(&["amount"]).links(&[(&["mint"], "token_mints")]);

/// For accounts that keep their mint and their owner. It leaves the index of owners alone.
pub(crate) static CHANGED_ACCOUNTS: Table = NEW_ACCOUNTS.mode(Mode::Merge(
    "(account) DO UPDATE SET amount = excluded.amount, frozen = excluded.frozen, height = excluded.height",
));

#[rustfmt::skip]
pub(crate) static MOVEMENTS: Table = Table::new("token_movements", &["height", "position", "ordinal"], &[
    ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash), ("path", Text), ("kind", Text),
    ("mint", Key), ("source", Key), ("destination", Key), ("source_owner", Key), ("destination_owner", Key),
    ("amount", Amount), ("inner_index", Integer),
]).optional(&["mint", "source", "destination", "source_owner", "destination_owner", "amount", "inner_index"])
  .links(&[(&["height", "position"], "transactions"), (&["mint"], "token_mints")]).history();

#[rustfmt::skip]
pub(crate) static CONTRADICTIONS: Table = Table::new("token_contradictions", &["height", "position", "ordinal", "account"], &[
    ("height", Integer), ("position", Integer), ("ordinal", Integer), ("account", Key), ("txid", Hash), ("reason", Text),
]).links(&[(&["height", "position"], "transactions")]).history();

// The ledger knows each row's earlier state, so it writes its journals in bulk, and no trigger has to.

#[rustfmt::skip]
pub(crate) static EARLIER_MINTS: Table = Table::new("archivolt_token_mints_journal", &[], &[
    ("height", Integer), ("existed", Boolean), ("c0", Key), ("c1", Integer), ("c2", Amount), ("c3", Key), ("c4", Key),
    ("c5", Text), ("c6", Text), ("c7", Text), ("c8", Integer), ("c9", Key), ("c10", Integer),
]);

#[rustfmt::skip]
pub(crate) static EARLIER_ACCOUNTS: Table = Table::new("archivolt_token_accounts_journal", &[], &[
    ("height", Integer), ("existed", Boolean), ("c0", Key), ("c1", Key), ("c2", Key), ("c3", Amount), ("c4", Boolean),
    ("c5", Integer),
]);
