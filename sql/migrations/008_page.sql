-- The warnings again, each with its kind, families, months and remedy.
ALTER TABLE plans ADD COLUMN cautions JSON;
ALTER TABLE draft_runs ADD COLUMN cautions JSON;

-- One row each time that a draft was deleted. Its own rows stay.
CREATE TABLE draft_deletions (
    plant VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    run_by VARCHAR NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);

-- One row per key of a plant file that was changed on the page or by `edit_plant`. The values are
-- as the file writes them, and NULL where it leaves the key out.
CREATE TABLE plant_file_edits (
    plant VARCHAR NOT NULL,
    key VARCHAR NOT NULL,
    old_value VARCHAR,
    new_value VARCHAR,
    reason VARCHAR,
    run_by VARCHAR NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);
