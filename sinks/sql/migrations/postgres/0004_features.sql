-- The tables that are made on request: `tokens` and `addresses`. A row says that they are ours, and
-- stays when a reset turns them off.
CREATE TABLE archivolt_features (
    name          text PRIMARY KEY NOT NULL,
    pipeline      text, -- that turned it on. It is null while it is off
    first_height  bigint,
    outdated_from bigint -- a block that another pipeline changed after the ledger had it
);

-- The typed views that we made.
CREATE TABLE archivolt_views (
    name       text PRIMARY KEY NOT NULL,
    program_id text NOT NULL,
    entry      text NOT NULL, -- such as `call swap`
    query      text NOT NULL,
    columns    text NOT NULL -- as JSON: the name and the form of each
);

-- Forks, rollbacks and reapplies, numbered in the order of their commits.
CREATE TABLE archivolt_changes (
    number     bigint PRIMARY KEY,
    height     bigint NOT NULL, -- the first void block, or the transaction's
    top_height bigint, -- for a fork: the highest block that the database had
    position   bigint,
    txid       text,
    applied    boolean
);

-- Its one row has the last of those numbers, and an id that a reset changes.
CREATE TABLE archivolt_change_log (
    id          text PRIMARY KEY NOT NULL,
    last_number bigint NOT NULL
);
INSERT INTO archivolt_change_log VALUES (substr(md5(random()::text), 1, 8), 0);

-- What each pipeline knew of the Arch chain at its last commit.
CREATE TABLE archivolt_outlooks (
    pipeline     text PRIMARY KEY NOT NULL,
    final_height bigint NOT NULL, -- the node's finalized block, or else the last settled one
    tip_height   bigint
);

-- Sums over 256 blocks each, so that nobody has to add up the blocks themselves.
CREATE TABLE archivolt_block_tallies (
    pipeline     text NOT NULL,
    first_height bigint NOT NULL,
    last_height  bigint NOT NULL,
    earliest_us  bigint NOT NULL,
    latest_us    bigint NOT NULL,
    transactions bigint NOT NULL,
    total        bigint NOT NULL, -- with those of the pipeline's earlier blocks
    PRIMARY KEY (pipeline, last_height)
);
CREATE INDEX archivolt_block_tallies_by_time ON archivolt_block_tallies (latest_us);

-- How many of a pipeline's transactions a busy address had up to a block.
CREATE TABLE archivolt_address_tallies (
    address      text COLLATE "C" NOT NULL,
    pipeline     text NOT NULL,
    height       bigint NOT NULL,
    transactions bigint NOT NULL,
    PRIMARY KEY (address, pipeline, height)
);
CREATE INDEX archivolt_address_tallies_by_height ON archivolt_address_tallies (height);

CREATE INDEX accounts_by_owner ON accounts (owner);
