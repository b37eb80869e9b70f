-- How many of a pipeline's instructions and events have no `name`, by program. It commits with the cursor.
-- A pipeline's counts hold only while it also has a row with an empty `table_name`.
CREATE TABLE archivolt_undecoded (
    pipeline   TEXT NOT NULL,
    table_name TEXT NOT NULL,
    program_id TEXT NOT NULL, -- empty where its index is out of range
    program    TEXT,
    row_count  INTEGER NOT NULL,
    PRIMARY KEY (pipeline, table_name, program_id)
);
