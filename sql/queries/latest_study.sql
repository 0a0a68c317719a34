SELECT study_id, plant_version
FROM scores
JOIN runs USING (run_id)
WHERE plant = $plant AND scores.entry < $before_entry
ORDER BY scores.entry DESC
LIMIT 1;
