CREATE INDEX IF NOT EXISTS blocks_by_hash ON blocks (hash);
CREATE INDEX IF NOT EXISTS transactions_by_bitcoin_txid ON transactions (bitcoin_txid) WHERE bitcoin_txid IS NOT NULL;

-- Counts by the clock. `period` is in seconds, or 0 for all time.
--   kind          program  item         total                   other
--   blocks                              blocks                  their transactions
--   transactions  its id                those that call it      those that failed
--   calls         its id   their name   calls                   those in failed transactions
--   errors        its id   the failure  transactions
--   addresses                           different addresses
CREATE TABLE archivolt_statistics (
    kind         TEXT NOT NULL,
    period       BIGINT NOT NULL,
    program      TEXT COLLATE "C" NOT NULL,
    item         TEXT COLLATE "C" NOT NULL,
    start_us     BIGINT NOT NULL,
    pipeline     TEXT NOT NULL,
    total        BIGINT NOT NULL,
    other        BIGINT NOT NULL,
    first_height BIGINT NOT NULL, -- all that it counts lies between these
    last_height  BIGINT NOT NULL,
    PRIMARY KEY (kind, period, program, item, start_us, pipeline)
);
CREATE INDEX archivolt_statistics_by_time ON archivolt_statistics (kind, period, start_us) WHERE kind = 'transactions';

-- Running sums of a mint's transfers, or of the payments to an owner. Only the difference between two counts.
CREATE TABLE archivolt_token_tallies (
    kind    TEXT NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    height  BIGINT NOT NULL,
    total   BIGINT NOT NULL,
    volume  TEXT NOT NULL,
    PRIMARY KEY (kind, subject, height)
);
CREATE INDEX archivolt_token_tallies_by_height ON archivolt_token_tallies (height);

-- What else the node said of an account. An earlier release's reading has neither.
ALTER TABLE archivolt_account_reads ADD COLUMN is_executable BOOLEAN;
ALTER TABLE archivolt_account_reads ADD COLUMN utxo TEXT;
