-- How far each projection has got. One that needs its blocks in order has one row, and any other has one for
-- each pipeline's range. While a new revision is built beside the tables, that has rows of its own.
CREATE TABLE archivolt_projections (
    name            TEXT NOT NULL,
    pipeline        TEXT NOT NULL, -- empty for tables that are ours and are turned off
    is_build        BOOLEAN NOT NULL,
    revision        TEXT NOT NULL,
    tables          TEXT NOT NULL, -- a JSON list
    indexes         TEXT,          -- a JSON list of those that it made itself, if that is known
    source          TEXT NOT NULL, -- the datasource's id, for one that needs its blocks in order
    in_order        BOOLEAN NOT NULL,
    spans_pipelines BOOLEAN NOT NULL,
    follows_changes BOOLEAN NOT NULL,
    reads_rows      BOOLEAN NOT NULL,
    is_on_bitcoin   BOOLEAN NOT NULL,
    is_follower     BOOLEAN NOT NULL,
    first_height    BIGINT,
    height          BIGINT,
    history_from    BIGINT NOT NULL,
    floor           BIGINT,
    kept_from       BIGINT NOT NULL,
    kept_below      BIGINT NOT NULL,
    bookmark        TEXT,
    was_whole       BOOLEAN NOT NULL,
    is_left_out     BOOLEAN NOT NULL,
    failure         TEXT,
    outdated_from   BIGINT,
    PRIMARY KEY (name, pipeline, is_build)
);
