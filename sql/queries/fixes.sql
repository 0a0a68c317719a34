-- The fixes that a draft or a plan holds, in order, with who made each and why.
SELECT f.kind, family, item, f.month, value, cost, price, made_in, reason, run_by AS fixed_by
FROM fixes AS f
JOIN draft_runs AS d ON d.run_id = coalesce(made_in, f.run_id)
JOIN runs ON runs.run_id = d.run_id
WHERE f.run_id = $run_id
ORDER BY f.entry;
