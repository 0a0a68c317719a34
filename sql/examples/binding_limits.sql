-- Which limits bind plan after plan, and what is a unit of relief worth?
SELECT
    plant, constraint_name, item, count(DISTINCT planned_in) AS plans,
    round(avg(saving), 2) AS mean_saving
FROM binding_limits
WHERE run_id IN (SELECT run_id FROM current_plan)
GROUP BY ALL
ORDER BY plant, plans DESC, constraint_name;
