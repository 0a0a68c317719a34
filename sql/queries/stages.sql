-- The stages of one run, in order.
SELECT stages.*, plant_version FROM stages JOIN runs USING (run_id)
WHERE run_id = $run_id
ORDER BY stage;
