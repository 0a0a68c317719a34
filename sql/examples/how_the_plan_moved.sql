-- How did the plan for the latest frozen month move from run to run?
SELECT plant, month, planned_in, revision, demand, rate, overtime, rate_move, overtime_move
FROM plan_moves
WHERE (plant, month) IN (SELECT (plant, max(month)) FROM current_plan GROUP BY plant)
ORDER BY plant, planned_in, revision;
