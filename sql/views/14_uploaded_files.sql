-- One row each time that a file was taken among a plant's files, with who and when.
CREATE OR REPLACE VIEW uploaded_files AS
SELECT
    coalesce(name, plant) AS plant, series, file, settings::VARCHAR[] AS settings, run_by,
    recorded_at
FROM uploads
LEFT JOIN helper.names ON plant_key = plant AND family_key IS NULL
ORDER BY entry;
