-- How many of a pipeline's instructions and events have no `name`, by program. It commits with the cursor.
-- A pipeline's counts hold only while it also has a row with an empty `table_name`.
CREATE TABLE archivolt_undecoded (
    pipeline   text NOT NULL,
    table_name text NOT NULL,
    program_id text NOT NULL, -- empty where its index is out of range
    program    text,
    row_count  bigint NOT NULL,
    PRIMARY KEY (pipeline, table_name, program_id)
);
