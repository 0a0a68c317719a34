-- Where a series came from a database: the text of its query, and how many rows that gave.
ALTER TABLE ingests ADD COLUMN query VARCHAR;
ALTER TABLE ingests ADD COLUMN rows_read INTEGER;
