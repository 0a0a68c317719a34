-- One row per current plan, family and forecast month whose actual is in. Lead 0 is the month
-- that was being planned. In the family's units.
CREATE OR REPLACE VIEW forecast_errors AS
SELECT
    run_id, plant, family, made_for, month, date_diff('month', made_for, month) AS lead, source,
    forecasts.demand AS forecast, actual.demand AS actual,
    actual.demand - forecasts.demand AS error
FROM forecasts
JOIN demand_current AS actual USING (plant, family, month)
WHERE run_id IN (SELECT run_id FROM current_plan);
