-- The latest draft of each name, the oldest first. One that was deleted takes its name along.
SELECT d.*, run_by, recorded_at, (SELECT month FROM plans WHERE run_id = follows) AS compared_month
FROM draft_runs AS d
JOIN runs USING (run_id)
WHERE d.plant = $plant AND d.entry < $before_entry AND NOT EXISTS (
    FROM draft_deletions AS gone
    WHERE (gone.plant, gone.name) = (d.plant, d.name) AND gone.entry BETWEEN d.entry AND $before_entry
)
QUALIFY row_number() OVER (PARTITION BY name ORDER BY d.entry DESC) = 1
ORDER BY d.entry;
