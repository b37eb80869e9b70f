-- When an entry was made, in microseconds. It is always above the one before. After a backup is restored,
-- entries get numbers that others have had, and their stamps tell them apart.
ALTER TABLE archivolt_changes ADD COLUMN stamp INTEGER NOT NULL DEFAULT 0;
ALTER TABLE archivolt_change_log ADD COLUMN last_stamp INTEGER NOT NULL DEFAULT 0;
