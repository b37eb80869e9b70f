-- What the other columns and `instructions` lack of a transaction. It is null in the rows of earlier versions.
ALTER TABLE transactions ADD COLUMN rest BLOB;

-- From this height on, a range's transactions have it. It is null until the range's pipeline has run.
ALTER TABLE archivolt_ranges ADD COLUMN whole_from INTEGER;

-- While programs are being added: the new choice, and the heights that have only `programs` so far.
ALTER TABLE archivolt_ranges ADD COLUMN new_programs TEXT;
ALTER TABLE archivolt_ranges ADD COLUMN lacks_from INTEGER;
ALTER TABLE archivolt_ranges ADD COLUMN lacks_to INTEGER;

-- A writer of an earlier version can't fill in the new column, and so stops at its next commit.
CREATE TABLE archivolt_old_outlooks AS SELECT * FROM archivolt_outlooks;
DROP TABLE archivolt_outlooks;
CREATE TABLE archivolt_outlooks (
    pipeline      TEXT PRIMARY KEY NOT NULL,
    final_height  INTEGER NOT NULL, -- the node's finalized block, or else the last settled one
    tip_height    INTEGER,
    settled_below INTEGER NOT NULL
);
INSERT INTO archivolt_outlooks SELECT *, 0 FROM archivolt_old_outlooks;
DROP TABLE archivolt_old_outlooks;

-- The times of deleted blocks that still have rows in a history.
CREATE TABLE archivolt_block_times (
    height       INTEGER PRIMARY KEY,
    timestamp_us INTEGER NOT NULL
);

CREATE INDEX archivolt_account_reads_by_height ON archivolt_account_reads (height);
DROP TABLE archivolt_closed_accounts;
