CREATE TABLE blocks (
    height         INTEGER PRIMARY KEY,
    hash           TEXT NOT NULL,
    previous_hash  TEXT NOT NULL,
    timestamp_us   INTEGER NOT NULL,
    bitcoin_height INTEGER NOT NULL,
    tx_count       INTEGER NOT NULL
);

CREATE TABLE transactions (
    height       INTEGER NOT NULL,
    position     INTEGER NOT NULL,
    txid         TEXT NOT NULL,
    status       TEXT NOT NULL,
    error        TEXT,
    applied      BOOLEAN NOT NULL,
    fee_payer    TEXT,
    bitcoin_txid TEXT,
    logs         TEXT NOT NULL,
    PRIMARY KEY (height, position)
);
CREATE INDEX transactions_by_txid ON transactions (txid);

CREATE TABLE instructions (
    height     INTEGER NOT NULL,
    position   INTEGER NOT NULL,
    ordinal    INTEGER NOT NULL,
    txid       TEXT NOT NULL,
    path       TEXT NOT NULL,
    applied    BOOLEAN NOT NULL,
    program_id TEXT,
    program    TEXT,
    name       TEXT,
    args       TEXT,
    accounts   TEXT NOT NULL,
    data       BLOB NOT NULL,
    PRIMARY KEY (height, position, ordinal)
);
CREATE INDEX instructions_by_program ON instructions (program_id, height);

CREATE TABLE events (
    height     INTEGER NOT NULL,
    position   INTEGER NOT NULL,
    ordinal    INTEGER NOT NULL,
    txid       TEXT NOT NULL,
    path       TEXT NOT NULL,
    applied    BOOLEAN NOT NULL,
    program_id TEXT NOT NULL,
    program    TEXT,
    name       TEXT,
    fields     TEXT,
    data       BLOB NOT NULL,
    PRIMARY KEY (height, position, ordinal)
);
CREATE INDEX events_by_program ON events (program_id, height);

-- `lamports` has no declared type: it is an integer up to 2^63 - 1, and decimal text above.
CREATE TABLE accounts (
    pubkey   TEXT PRIMARY KEY NOT NULL,
    height   INTEGER NOT NULL,
    owner    TEXT NOT NULL,
    lamports NOT NULL,
    program  TEXT,
    name     TEXT,
    fields   TEXT,
    data     BLOB NOT NULL
);

CREATE TABLE bitcoin_blocks (
    height        INTEGER PRIMARY KEY,
    hash          TEXT NOT NULL,
    previous_hash TEXT NOT NULL,
    time          INTEGER NOT NULL,
    tx_count      INTEGER NOT NULL
);

-- `amount` is an integer up to 2^63 - 1, and decimal text above.
CREATE VIEW token_transfers AS
SELECT height, position, path, txid,
       json_extract(accounts, '$[0].pubkey') AS source,
       json_extract(accounts, '$[' || (1 + checked) || '].pubkey') AS destination,
       json_extract(accounts, '$[' || (2 + checked) || '].pubkey') AS authority,
       CASE WHEN checked THEN json_extract(accounts, '$[1].pubkey') END AS mint,
       CASE WHEN CAST(CAST(digits AS INTEGER) AS TEXT) = digits THEN CAST(digits AS INTEGER) ELSE digits END AS amount
FROM (
    SELECT *, name = 'transfer_checked' AS checked, json_extract(args, '$.amount') AS digits
    FROM instructions
    WHERE applied AND name IN ('transfer', 'transfer_checked')
      AND program_id IN ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ')
);

-- The heights that each pipeline writes. `last_height` is null for a pipeline without an end.
CREATE TABLE archivolt_ranges (
    pipeline     TEXT NOT NULL,
    chain        TEXT NOT NULL,
    first_height INTEGER NOT NULL,
    last_height  INTEGER,
    programs     TEXT NOT NULL,
    PRIMARY KEY (pipeline, chain)
);

-- The decoder that all of a pipeline's rows for a program were made with.
CREATE TABLE archivolt_decoders (
    pipeline   TEXT NOT NULL,
    program_id TEXT NOT NULL,
    revision   TEXT NOT NULL,
    PRIMARY KEY (pipeline, program_id)
);

CREATE TABLE archivolt_error_codes (
    program_id TEXT NOT NULL,
    code       INTEGER NOT NULL,
    name       TEXT NOT NULL,
    message    TEXT,
    PRIMARY KEY (program_id, code)
);

-- Accounts found missing near the tip. A fork may bring them back.
CREATE TABLE archivolt_closed_accounts (
    pubkey TEXT PRIMARY KEY NOT NULL,
    height INTEGER NOT NULL
);
CREATE INDEX archivolt_closed_accounts_by_height ON archivolt_closed_accounts (height);
