-- What the other columns and `instructions` lack of a transaction. It is null in the rows of earlier versions.
ALTER TABLE transactions ADD COLUMN rest bytea;

-- From this height on, a range's transactions have it. It is null until the range's pipeline has run.
ALTER TABLE archivolt_ranges ADD COLUMN whole_from bigint;

-- While programs are being added: the new choice, and the heights that have only `programs` so far.
ALTER TABLE archivolt_ranges ADD COLUMN new_programs text;
ALTER TABLE archivolt_ranges ADD COLUMN lacks_from bigint;
ALTER TABLE archivolt_ranges ADD COLUMN lacks_to bigint;

-- A writer of an earlier version can't fill in the new column, and so stops at its next commit.
ALTER TABLE archivolt_outlooks ADD COLUMN settled_below bigint NOT NULL DEFAULT 0;
ALTER TABLE archivolt_outlooks ALTER COLUMN settled_below DROP DEFAULT;

-- The times of deleted blocks that still have rows in a history.
CREATE TABLE archivolt_block_times (
    height       bigint PRIMARY KEY,
    timestamp_us bigint NOT NULL
);

CREATE INDEX archivolt_account_reads_by_height ON archivolt_account_reads (height);
DROP TABLE archivolt_closed_accounts;
