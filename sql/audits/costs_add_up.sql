-- A month's cost is the sum of its kinds, and a run's total is the sum of its months.
WITH kinds AS (
    SELECT run_id, stage, sum(cost) AS summed FROM cost_by_kind GROUP BY ALL
),
months AS (
    SELECT run_id, sum(cost) AS summed FROM stages GROUP BY ALL
)
SELECT run_id, stage, format('costs {}, but its kinds add up to {}', cost, summed) AS finding
FROM stages
JOIN kinds USING (run_id, stage)
WHERE differs(cost, summed)
UNION ALL
SELECT run_id, NULL, format('totals {}, but its months add up to {}', total_cost, summed)
FROM scores
JOIN months USING (run_id)
WHERE status = 'optimal' AND differs(total_cost, summed);
