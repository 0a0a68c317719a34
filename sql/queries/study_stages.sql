-- The stages of a study's runs.
SELECT stages.* EXCLUDE (duals), plant_version
FROM stages
JOIN runs USING (run_id)
WHERE study_id = $study_id
ORDER BY runs.entry, stage;
