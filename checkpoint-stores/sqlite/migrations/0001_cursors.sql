CREATE TABLE archivolt_pipelines (
    name  TEXT PRIMARY KEY,
    fence INTEGER NOT NULL
);

CREATE TABLE archivolt_cursors (
    pipeline        TEXT NOT NULL,
    datasource      TEXT NOT NULL,
    height          INTEGER NOT NULL,
    committed_at_us INTEGER NOT NULL,
    state           BLOB NOT NULL,
    PRIMARY KEY (pipeline, datasource)
);
