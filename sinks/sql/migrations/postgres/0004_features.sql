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
    query      text NOT NULL
);
