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
    query      TEXT NOT NULL
);
