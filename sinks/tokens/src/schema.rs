//! The ledger's tables, and how rows are written to each.

use archivolt_database::Kind::{Amount, Boolean, Integer, Text};
use archivolt_database::{AnyStore, Kind, Mode, Table};

/// The ledger's tables. This is not public API.
pub const TABLES: [&str; 4] = ["token_mints", "token_accounts", "token_movements", "token_contradictions"];

const SQL: &str = "
    CREATE TABLE IF NOT EXISTS token_mints (
        mint             {key} PRIMARY KEY,
        decimals         BIGINT NOT NULL,
        supply           {amount},
        mint_authority   {key},
        freeze_authority {key},
        name             TEXT,
        symbol           TEXT,
        image            TEXT,
        height           BIGINT NOT NULL,
        metadata         {key},
        holders          BIGINT
    ) {by key};
    CREATE INDEX IF NOT EXISTS token_mints_by_metadata ON token_mints (metadata);

    CREATE TABLE IF NOT EXISTS token_accounts (
        account {key} PRIMARY KEY,
        mint    {key} NOT NULL,
        owner   {key} NOT NULL,
        amount  {amount},
        frozen  BOOLEAN NOT NULL,
        height  BIGINT NOT NULL
    ) {by key};
    CREATE INDEX IF NOT EXISTS token_accounts_by_owner ON token_accounts (owner, mint, account);
    CREATE INDEX IF NOT EXISTS token_accounts_by_amount ON token_accounts (mint, amount DESC, account);

    CREATE TABLE IF NOT EXISTS token_movements (
        height            BIGINT NOT NULL,
        position          BIGINT NOT NULL,
        ordinal           BIGINT NOT NULL,
        txid              {key} NOT NULL,
        path              TEXT NOT NULL,
        kind              TEXT NOT NULL,
        mint              {key},
        source            {key},
        destination       {key},
        source_owner      {key},
        destination_owner {key},
        amount            {amount},
        inner_index       BIGINT,
        PRIMARY KEY (height, position, ordinal)
    ) {by key};
    CREATE INDEX IF NOT EXISTS token_movements_by_mint
        ON token_movements (mint, height, position, ordinal) WHERE mint IS NOT NULL;
    CREATE INDEX IF NOT EXISTS token_movements_by_source_owner
        ON token_movements (source_owner, height, position, ordinal) WHERE source_owner IS NOT NULL;
    CREATE INDEX IF NOT EXISTS token_movements_by_destination_owner
        ON token_movements (destination_owner, height, position, ordinal) WHERE destination_owner IS NOT NULL;

    CREATE TABLE IF NOT EXISTS token_contradictions (
        height   BIGINT NOT NULL,
        position BIGINT NOT NULL,
        ordinal  BIGINT NOT NULL,
        account  {key} NOT NULL,
        txid     {key} NOT NULL,
        reason   TEXT NOT NULL,
        PRIMARY KEY (height, position, ordinal, account)
    ) {by key};
    CREATE INDEX IF NOT EXISTS token_contradictions_by_account ON token_contradictions (account, height);";

/// In SQLite an amount has no type, so that one above 2^63 - 1 stays exact, as text.
pub(crate) fn sql(store: &AnyStore) -> String {
    let [key, amount, by_key] = match store {
        AnyStore::Sqlite(_) => ["TEXT", "", "WITHOUT ROWID"],
        _ => ["TEXT COLLATE \"C\"", "NUMERIC(20)", ""],
    };
    SQL.replace("{key}", key).replace("{amount}", amount).replace("{by key}", by_key)
}

pub(crate) static MINTS: Table = Table {
    name: "token_mints",
    columns: &[
        ("mint", Text),
        ("decimals", Integer),
        ("supply", Amount),
        ("mint_authority", Text),
        ("freeze_authority", Text),
        ("name", Text),
        ("symbol", Text),
        ("image", Text),
        ("height", Integer),
        ("metadata", Text),
        ("holders", Integer),
    ],
    mode: Mode::Replace { key: "mint" },
};

const ACCOUNT_COLUMNS: &[(&str, Kind)] = &[
    ("account", Text),
    ("mint", Text),
    ("owner", Text),
    ("amount", Amount),
    ("frozen", Boolean),
    ("height", Integer),
];
pub(crate) static NEW_ACCOUNTS: Table =
    Table { name: "token_accounts", columns: ACCOUNT_COLUMNS, mode: Mode::Insert };
/// For accounts that keep their mint and their owner. It leaves the index of owners alone.
pub(crate) static CHANGED_ACCOUNTS: Table = Table {
    name: "token_accounts",
    columns: ACCOUNT_COLUMNS,
    mode: Mode::Merge {
        on_conflict: "(account) DO UPDATE SET amount = excluded.amount, frozen = excluded.frozen, height = excluded.height",
    },
};

pub(crate) static MOVEMENTS: Table = Table {
    name: "token_movements",
    columns: &[
        ("height", Integer),
        ("position", Integer),
        ("ordinal", Integer),
        ("txid", Text),
        ("path", Text),
        ("kind", Text),
        ("mint", Text),
        ("source", Text),
        ("destination", Text),
        ("source_owner", Text),
        ("destination_owner", Text),
        ("amount", Amount),
        ("inner_index", Integer),
    ],
    mode: Mode::Insert,
};

pub(crate) static CONTRADICTIONS: Table = Table {
    name: "token_contradictions",
    columns: &[
        ("height", Integer),
        ("position", Integer),
        ("ordinal", Integer),
        ("txid", Text),
        ("account", Text),
        ("reason", Text),
    ],
    mode: Mode::Insert,
};
