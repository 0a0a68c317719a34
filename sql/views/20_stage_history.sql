-- One row per stage ever solved, in the plant's standard hours.
CREATE OR REPLACE VIEW stage_history AS
SELECT
    run_id, plant, kind, horizon, ending, stage, month, status, solver,
    opening_inventory, opening_rate, demand, regular, overtime, rate, inventory, cost,
    (plan ->> '$[0].idle')::DOUBLE AS idle,
    (plan ->> '$[0].bought')::DOUBLE AS bought,
    (plan ->> '$[0].lost')::DOUBLE AS lost,
    (plan ->> '$[0].workers')::DOUBLE AS workers,
    limits,
    explanation ->> 'text' AS explanation,
    solver_version, study_id, flow_run_id, run_by, recorded_at, gap,
    coalesce((plan ->> '$[0].setup_hours')::DOUBLE, 0) AS setup_hours,
    (plan ->> '$[0].revenue')::DOUBLE AS revenue,
    (plan ->> '$[0].profit')::DOUBLE AS profit,
    (plan ->> '$[0].sales_margin')::DOUBLE AS sales_margin
FROM stages
JOIN helper.runs USING (run_id)
ORDER BY stages.entry;
