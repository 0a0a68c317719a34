-- One row per plant and frozen month, in standard hours. The actual demand is NULL until every
-- family has reported; the actual stock is what the next month's plan opened with.
CREATE OR REPLACE VIEW plan_vs_actual AS
WITH actuals AS (
    SELECT
        run_id,
        CASE WHEN count(actual.demand) = count(*)
            THEN sum(actual.demand * hours_per_unit) END AS actual_demand
    FROM stage_families
    LEFT JOIN demand_current AS actual USING (plant, family, month)
    WHERE kind = 'plan'
    GROUP BY run_id
)
SELECT
    run_id, plant, month, demand AS planned_demand, actual_demand,
    actual_demand - demand AS demand_error,
    regular, overtime, inventory AS planned_inventory,
    lead(opening_inventory) OVER (PARTITION BY plant ORDER BY month) AS actual_inventory,
    cost AS planned_cost
FROM current_plan
JOIN actuals USING (run_id);
