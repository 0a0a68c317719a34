-- One row per key of a plant file that was changed on the page or by `edit_plant`.
CREATE OR REPLACE VIEW plant_edits AS
SELECT coalesce(name, plant) AS plant, key, old_value, new_value, reason, run_by, recorded_at
FROM plant_file_edits
LEFT JOIN helper.names ON plant_key = plant AND family_key IS NULL
ORDER BY entry;
