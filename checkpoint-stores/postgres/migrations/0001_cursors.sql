CREATE TABLE archivolt_pipelines (
    name  text PRIMARY KEY,
    fence bigint NOT NULL
);

CREATE TABLE archivolt_cursors (
    pipeline        text NOT NULL,
    datasource      text NOT NULL,
    height          bigint NOT NULL,
    committed_at_us bigint NOT NULL,
    state           bytea NOT NULL,
    PRIMARY KEY (pipeline, datasource)
);

-- Hashes don't compress, and trying would slow every commit.
ALTER TABLE archivolt_cursors ALTER COLUMN state SET STORAGE EXTERNAL;
