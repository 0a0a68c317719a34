-- Where did the money of the frozen months go?
SELECT plant, cost_kind, round(sum(cost), 2) AS cost
FROM cost_by_kind
WHERE run_id IN (SELECT run_id FROM current_plan)
GROUP BY ALL
HAVING sum(cost) > 0
ORDER BY plant, cost DESC;
