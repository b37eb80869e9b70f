-- The same for SQLite and Postgres. Each table needs a primary key. NUMERIC holds any integer exactly.
CREATE TABLE counts (
    name        TEXT PRIMARY KEY,
    times       BIGINT NOT NULL,
    last_height BIGINT NOT NULL
);
