-- The file's format: one row per migration applied, and per edition of the views installed.
CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL, applied_at TIMESTAMP);
CREATE TABLE IF NOT EXISTS view_editions (edition INTEGER NOT NULL, digest VARCHAR NOT NULL);
