-- Each webhook's place in the chain is in `archivolt_projections`.
CREATE TABLE archivolt_webhooks (
    name        TEXT PRIMARY KEY NOT NULL,
    salt        TEXT NOT NULL,   -- part of its messages' ids
    last_number BIGINT NOT NULL, -- of its last message
    due_below   BIGINT NOT NULL, -- the blocks below this were due when it last looked
    failure     TEXT
);

-- The messages that have yet to be delivered.
CREATE TABLE archivolt_webhook_queue (
    webhook TEXT NOT NULL,
    number  BIGINT NOT NULL,
    height  BIGINT NOT NULL,
    body    TEXT NOT NULL,
    PRIMARY KEY (webhook, number)
);

-- The rows that have been announced and may yet have to be retracted, as JSON.
CREATE TABLE archivolt_webhook_rows (
    webhook    TEXT NOT NULL,
    height     BIGINT NOT NULL,
    number     BIGINT NOT NULL,
    block_hash TEXT NOT NULL,
    json       TEXT NOT NULL,
    PRIMARY KEY (webhook, height, number)
);
