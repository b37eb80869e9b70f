-- What holds for the whole database, such as the network that it belongs to.
CREATE TABLE archivolt_facts (
    name  TEXT PRIMARY KEY NOT NULL,
    value TEXT NOT NULL
);

-- What each pipeline has written to each table. It commits with the cursor.
CREATE TABLE archivolt_holdings (
    pipeline     TEXT NOT NULL,
    table_name   TEXT NOT NULL,
    row_count    INTEGER NOT NULL,
    first_height INTEGER,
    last_height  INTEGER,
    PRIMARY KEY (pipeline, table_name)
);

-- The Arch heights that an option was applied to. `last_height` is null while it still is.
CREATE TABLE archivolt_options (
    pipeline     TEXT NOT NULL,
    name         TEXT NOT NULL,
    first_height INTEGER NOT NULL,
    last_height  INTEGER,
    is_known     BOOLEAN NOT NULL,
    PRIMARY KEY (pipeline, name, first_height)
);

-- Earlier versions recorded no options, so for their heights it is not known.
INSERT INTO archivolt_options
SELECT pipeline, 'rollbacks', first_height, NULL, false FROM archivolt_ranges WHERE chain = 'arch';
INSERT INTO archivolt_options
SELECT pipeline, 'accounts', first_height, NULL, false FROM archivolt_ranges
WHERE chain = 'arch' AND EXISTS (SELECT 1 FROM accounts);

-- The newest reading of each account, whether it was there or not. It is read again when a
-- pipeline has stored the block at `check_at`, unless that block has the hash `tip_hash`.
CREATE TABLE archivolt_account_reads (
    pubkey   TEXT PRIMARY KEY NOT NULL,
    height   INTEGER NOT NULL,
    digest   INTEGER NOT NULL,
    check_at INTEGER,
    tip_hash TEXT
);
CREATE INDEX archivolt_account_reads_to_check ON archivolt_account_reads (check_at, pubkey) WHERE check_at IS NOT NULL;

-- It takes over from `archivolt_closed_accounts`, which stays for any writer of an earlier release
-- that is still running. Those may have kept the state of a lost fork, so all is read once more.
INSERT INTO archivolt_account_reads
SELECT pubkey, max(height), 0, max(height), NULL
FROM (SELECT pubkey, height FROM accounts UNION ALL SELECT pubkey, height FROM archivolt_closed_accounts) AS seen
GROUP BY pubkey;
