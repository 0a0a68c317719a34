-- The latest revision of each month frozen for a plant.
SELECT
    run_id, plans.month, revision, rate, families, plans.entry,
    min(plans.entry) OVER (PARTITION BY plans.month) AS first_entry,
    min(recorded_at) OVER (PARTITION BY plans.month) AS first_frozen_at
FROM plans
JOIN stages USING (run_id)
JOIN runs USING (run_id)
WHERE plans.plant = $plant
QUALIFY revision = max(revision) OVER (PARTITION BY plans.month)
ORDER BY plans.month;
