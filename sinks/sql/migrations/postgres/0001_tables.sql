-- Keys and hashes are compared as bytes, which is faster and is the order that SQLite gives.

CREATE TABLE blocks (
    height         bigint PRIMARY KEY,
    hash           text COLLATE "C" NOT NULL,
    previous_hash  text COLLATE "C" NOT NULL,
    timestamp_us   bigint NOT NULL,
    bitcoin_height bigint NOT NULL,
    tx_count       bigint NOT NULL
);

CREATE TABLE transactions (
    height       bigint NOT NULL,
    position     bigint NOT NULL,
    txid         text COLLATE "C" NOT NULL,
    status       text NOT NULL,
    error        text,
    applied      boolean NOT NULL,
    fee_payer    text COLLATE "C",
    bitcoin_txid text COLLATE "C",
    logs         jsonb NOT NULL,
    PRIMARY KEY (height, position)
);
CREATE INDEX transactions_by_txid ON transactions (txid);

CREATE TABLE instructions (
    height     bigint NOT NULL,
    position   bigint NOT NULL,
    ordinal    bigint NOT NULL,
    txid       text COLLATE "C" NOT NULL,
    path       text NOT NULL,
    applied    boolean NOT NULL,
    program_id text COLLATE "C",
    program    text,
    name       text,
    args       jsonb,
    accounts   jsonb NOT NULL,
    data       bytea NOT NULL,
    PRIMARY KEY (height, position, ordinal)
);
CREATE INDEX instructions_by_program ON instructions (program_id, height);

CREATE TABLE events (
    height     bigint NOT NULL,
    position   bigint NOT NULL,
    ordinal    bigint NOT NULL,
    txid       text COLLATE "C" NOT NULL,
    path       text NOT NULL,
    applied    boolean NOT NULL,
    program_id text COLLATE "C" NOT NULL,
    program    text,
    name       text,
    fields     jsonb,
    data       bytea NOT NULL,
    PRIMARY KEY (height, position, ordinal)
);
CREATE INDEX events_by_program ON events (program_id, height);

CREATE TABLE accounts (
    pubkey   text COLLATE "C" PRIMARY KEY,
    height   bigint NOT NULL,
    owner    text COLLATE "C" NOT NULL,
    lamports numeric(20) NOT NULL,
    program  text,
    name     text,
    fields   jsonb,
    data     bytea NOT NULL
);

CREATE TABLE bitcoin_blocks (
    height        bigint PRIMARY KEY,
    hash          text COLLATE "C" NOT NULL,
    previous_hash text COLLATE "C" NOT NULL,
    time          bigint NOT NULL,
    tx_count      bigint NOT NULL
);

CREATE VIEW token_transfers AS
SELECT height, position, path, txid,
       accounts -> 0 ->> 'pubkey' AS source,
       accounts -> (CASE name WHEN 'transfer' THEN 1 ELSE 2 END) ->> 'pubkey' AS destination,
       accounts -> (CASE name WHEN 'transfer' THEN 2 ELSE 3 END) ->> 'pubkey' AS authority,
       CASE name WHEN 'transfer_checked' THEN accounts -> 1 ->> 'pubkey' END AS mint,
       (args ->> 'amount')::numeric(20) AS amount
FROM instructions
WHERE applied AND name IN ('transfer', 'transfer_checked')
  AND program_id IN ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ');

-- The heights that each pipeline writes. `last_height` is null for a pipeline without an end.
CREATE TABLE archivolt_ranges (
    pipeline     text NOT NULL,
    chain        text NOT NULL,
    first_height bigint NOT NULL,
    last_height  bigint,
    programs     text NOT NULL,
    PRIMARY KEY (pipeline, chain)
);

-- The decoder that all of a pipeline's rows for a program were made with.
CREATE TABLE archivolt_decoders (
    pipeline   text NOT NULL,
    program_id text NOT NULL,
    revision   text NOT NULL,
    PRIMARY KEY (pipeline, program_id)
);

CREATE TABLE archivolt_error_codes (
    program_id text NOT NULL,
    code       bigint NOT NULL,
    name       text NOT NULL,
    message    text,
    PRIMARY KEY (program_id, code)
);

-- Accounts found missing near the tip. A fork may bring them back.
CREATE TABLE archivolt_closed_accounts (
    pubkey text COLLATE "C" PRIMARY KEY,
    height bigint NOT NULL
);
CREATE INDEX archivolt_closed_accounts_by_height ON archivolt_closed_accounts (height);
