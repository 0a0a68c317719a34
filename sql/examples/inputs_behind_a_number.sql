-- What went into the latest frozen month? Change the filter for any other stage.
WITH chosen AS (
    SELECT run_id FROM current_plan QUALIFY month = max(month) OVER (PARTITION BY plant)
)
SELECT
    plant, month, family, f.opening_inventory, demand_adjustment, count_adjustment, opening_rate,
    problem -> 'demand' AS demand_used, parameters -> 'costs' AS costs, solver, solver_version
FROM stage_inputs
JOIN stage_families AS f USING (run_id, plant, stage, month)
JOIN chosen USING (run_id)
ORDER BY plant, family;
