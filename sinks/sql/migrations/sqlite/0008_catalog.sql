-- The views and the tables that runs have declared. `entry` is JSON.
CREATE TABLE archivolt_catalog (
    name        TEXT PRIMARY KEY NOT NULL,
    pipeline    TEXT NOT NULL,
    is_left_out BOOLEAN NOT NULL,
    entry       TEXT NOT NULL
);

-- The links and the indexes that each pipeline's last run declared, as JSON lists.
CREATE TABLE archivolt_links (
    pipeline TEXT PRIMARY KEY NOT NULL,
    links    TEXT NOT NULL,
    indexes  TEXT NOT NULL
);
