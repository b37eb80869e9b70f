-- The tables that are made on request: `tokens` and `addresses`. A row says that they are ours, and
-- stays when a reset turns them off.
CREATE TABLE archivolt_features (
    name          TEXT PRIMARY KEY NOT NULL,
    pipeline      TEXT, -- that turned it on. It is null while it is off
    first_height  INTEGER,
    outdated_from INTEGER -- a block that another pipeline changed after the ledger had it
);

-- The typed views that we made.
CREATE TABLE archivolt_views (
    name       TEXT PRIMARY KEY NOT NULL,
    program_id TEXT NOT NULL,
    entry      TEXT NOT NULL, -- such as `call swap`
    query      TEXT NOT NULL,
    columns    TEXT NOT NULL -- as JSON: the name and the form of each
);

-- Forks, rollbacks and reapplies, numbered in the order of their commits.
CREATE TABLE archivolt_changes (
    number     INTEGER PRIMARY KEY,
    height     INTEGER NOT NULL, -- the first void block, or the transaction's
    top_height INTEGER, -- for a fork: the highest block that the database had
    position   INTEGER,
    txid       TEXT,
    applied    BOOLEAN
);

-- Its one row has the last of those numbers, and an id that a reset changes.
CREATE TABLE archivolt_change_log (
    id          TEXT PRIMARY KEY NOT NULL,
    last_number INTEGER NOT NULL
);
INSERT INTO archivolt_change_log VALUES (lower(hex(randomblob(4))), 0);

-- What each pipeline knew of the Arch chain at its last commit.
CREATE TABLE archivolt_outlooks (
    pipeline     TEXT PRIMARY KEY NOT NULL,
    final_height INTEGER NOT NULL, -- the node's finalized block, or else the last settled one
    tip_height   INTEGER
);

-- Sums over 256 blocks each, so that nobody has to add up the blocks themselves.
CREATE TABLE archivolt_block_tallies (
    pipeline     TEXT NOT NULL,
    first_height INTEGER NOT NULL,
    last_height  INTEGER NOT NULL,
    earliest_us  INTEGER NOT NULL,
    latest_us    INTEGER NOT NULL,
    transactions INTEGER NOT NULL,
    total        INTEGER NOT NULL, -- with those of the pipeline's earlier blocks
    PRIMARY KEY (pipeline, last_height)
);
CREATE INDEX archivolt_block_tallies_by_time ON archivolt_block_tallies (latest_us);

-- How many of a pipeline's transactions a busy address had up to a block.
CREATE TABLE archivolt_address_tallies (
    address      TEXT NOT NULL,
    pipeline     TEXT NOT NULL,
    height       INTEGER NOT NULL,
    transactions INTEGER NOT NULL,
    PRIMARY KEY (address, pipeline, height)
) WITHOUT ROWID;
CREATE INDEX archivolt_address_tallies_by_height ON archivolt_address_tallies (height);

CREATE INDEX accounts_by_owner ON accounts (owner);
