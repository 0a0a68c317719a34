-- One row each time that a file was taken among a plant's files, on the page or by `take_file`.
-- `settings` are the lines of `[demand]` that went into the plant file with it.
CREATE TABLE uploads (
    plant VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    settings JSON NOT NULL,
    run_by VARCHAR NOT NULL,
    recorded_at TIMESTAMP NOT NULL,
    entry BIGINT NOT NULL,
    seal VARCHAR NOT NULL
);
