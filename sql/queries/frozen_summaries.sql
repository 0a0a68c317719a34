-- Some frozen months, with who signed each and the plant's totals as they were planned.
SELECT
    month, run_id, coalesce(approved_by, run_by) AS signed_by, recorded_at, reason, demand, rate,
    overtime, inventory, cost
FROM plan_revisions
WHERE run_id IN (SELECT unnest($run_ids::VARCHAR[]))
ORDER BY month;
