-- A row is partial if its last fields may be missing.
ALTER TABLE instructions ADD COLUMN partial BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE events ADD COLUMN partial BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE accounts ADD COLUMN partial BOOLEAN NOT NULL DEFAULT false;

-- Whether the node cut the event's log line, so that `data` is only the start of what was emitted.
ALTER TABLE events ADD COLUMN is_cut BOOLEAN NOT NULL DEFAULT false;

-- Version 1 left out the events whose log line was cut. From this height on, a range may still lack them.
ALTER TABLE archivolt_ranges ADD COLUMN lacks_cut_events_from INTEGER;
UPDATE archivolt_ranges SET lacks_cut_events_from = first_height WHERE chain = 'arch';
