-- One row. The id tells a cursor whether this is the archive that it has read.
CREATE TABLE archive (
    id            INTEGER NOT NULL,
    genesis       BLOB,
    settled_below INTEGER NOT NULL
);
INSERT INTO archive VALUES (random(), NULL, 0);

CREATE TABLE blocks (
    height  INTEGER PRIMARY KEY,
    hash    BLOB NOT NULL,
    parent  BLOB NOT NULL,
    content BLOB NOT NULL
);

-- Each transaction that a rollback or a reapply has changed, for readers that had its block before.
CREATE TABLE amendments (
    number   INTEGER PRIMARY KEY AUTOINCREMENT,
    height   INTEGER NOT NULL,
    hash     BLOB NOT NULL,
    position INTEGER NOT NULL
);
