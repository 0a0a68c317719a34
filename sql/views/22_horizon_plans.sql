-- One row per stage and month of its horizon, in standard hours. Lead 0 is the frozen month.
CREATE OR REPLACE VIEW horizon_plans AS
WITH unfolded AS (
    SELECT run_id, stage, month AS planned_in, unnest(from_json(plan, '[{
        "month": "DATE", "demand": "DOUBLE", "rate": "DOUBLE", "workers": "DOUBLE",
        "regular": "DOUBLE", "overtime": "DOUBLE", "idle": "DOUBLE", "bought": "DOUBLE",
        "lost": "DOUBLE", "inventory": "DOUBLE", "cost": "DOUBLE",
        "revenue": "DOUBLE", "profit": "DOUBLE",
        "sales_margin": "DOUBLE"
    }]')) AS detail
    FROM stages
)
SELECT
    run_id, plant, kind, stage, planned_in,
    date_diff('month', planned_in, detail.month) AS lead, detail.*
FROM unfolded
JOIN helper.runs USING (run_id);
