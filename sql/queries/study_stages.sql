-- The frozen months of a study's runs.
SELECT run_id, month, status, opening_rate, rate, cost, families
FROM stages
JOIN runs USING (run_id)
WHERE study_id = $study_id
ORDER BY runs.entry, stage;
