-- One row per plant and frozen month, in standard hours. The actual demand is NULL until every
-- family has reported, and the reported production until any has; families without a report count
-- as planned. The actual stock is what the next month's plan opened with.
CREATE OR REPLACE VIEW plan_vs_actual AS
WITH reported AS (
    SELECT plant, family_key, month, arg_max(value, entry) AS value
    FROM inputs_current
    WHERE series IN ('production', 'entered_production')
    GROUP BY ALL
),
actuals AS (
    SELECT
        run_id,
        CASE WHEN count(demanded.value) = count(*)
            THEN sum(demanded.value * hours_per_unit) END AS actual_demand,
        sum(made * hours_per_unit) AS planned_production,
        CASE WHEN count(produced.value) > 0
            THEN sum(coalesce(produced.value, made) * hours_per_unit) END AS reported_production
    FROM stage_families
    LEFT JOIN (FROM inputs_current WHERE series = 'history') AS demanded
        USING (plant, family_key, month)
    LEFT JOIN reported AS produced USING (plant, family_key, month)
    WHERE kind = 'plan'
    GROUP BY run_id
)
SELECT
    run_id, plant, month, demand AS planned_demand, actual_demand,
    actual_demand - demand AS demand_error,
    regular, overtime, inventory AS planned_inventory,
    lead(opening_inventory) OVER (PARTITION BY plant ORDER BY month) AS actual_inventory,
    cost AS planned_cost, planned_production, reported_production
FROM current_plan
JOIN actuals USING (run_id);
