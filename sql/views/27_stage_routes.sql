-- One row per stage and route: the order of the frozen month. It starts in `month`, and its `good`
-- units arrive in `due`. `hours` are the main crew's, and `cost` is its material, price or freight
-- with its set-up.
CREATE OR REPLACE VIEW stage_routes AS
WITH unfolded AS (
    SELECT run_id, stage, month, unnest(from_json(routes, '[{
        "family": "VARCHAR", "family_key": "VARCHAR", "route": "VARCHAR", "kind": "VARCHAR",
        "source": "VARCHAR", "quantity": "DOUBLE", "yield": "DOUBLE", "lead_time": "INTEGER",
        "hours": "DOUBLE", "cost": "DOUBLE"
    }]'), recursive := true)
    FROM stages
),
-- Formats 3 and 4 stored each family's made and bought, and no cost by family.
older AS (
    SELECT run_id, stage, month, family, family_key, unnest([
        {
            'route': 'make', 'kind': 'made', 'quantity': made, 'lead_time': lead_time,
            'hours': hours_per_unit * made
        },
        {
            'route': 'buy', 'kind': 'bought', 'quantity': nullif(bought, 0),
            'lead_time': subcontract_lead_time, 'hours': 0
        }
    ], recursive := true)
    FROM stage_families
    SEMI JOIN (SELECT run_id, stage FROM stages WHERE routes IS NULL) USING (run_id, stage)
),
orders AS (
    SELECT * REPLACE (coalesce(cost, 0) AS cost) FROM unfolded
    UNION ALL BY NAME
    FROM older WHERE quantity IS NOT NULL
)
SELECT
    run_id, plant, runs.kind, stage, month, family, route, orders.kind AS route_kind, source,
    quantity, quantity * coalesce(yield, 1) AS good,
    (month + to_months(coalesce(lead_time, 0)))::DATE AS due,
    coalesce(hours, 0) AS hours, cost, family_key
FROM orders
JOIN helper.runs USING (run_id);
