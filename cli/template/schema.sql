-- Each table needs a primary key. Name it in `TABLES` too, in src/indexer.rs.
CREATE TABLE calls (
    instruction TEXT PRIMARY KEY,
    count       INTEGER NOT NULL,
    last_height INTEGER NOT NULL
);
