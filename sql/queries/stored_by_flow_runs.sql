-- The drafts that these flow runs stored, and the plans that they froze and that still stand.
SELECT run_id, plant, kind, first_month AS month
FROM helper.runs
WHERE list_contains($flow_run_ids, flow_run_id)
    AND (kind = 'draft' OR run_id IN (SELECT run_id FROM helper.plans WHERE NOT is_reopened))
ORDER BY entry;
