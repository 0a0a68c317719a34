-- One row per stage, month of its horizon and family, in the family's units.
CREATE OR REPLACE VIEW horizon_families AS
WITH unfolded AS (
    SELECT run_id, stage, month AS planned_in, unnest(from_json(family_plan, '[{
        "month": "DATE", "family": "VARCHAR", "demand": "DOUBLE", "made": "DOUBLE",
        "bought": "DOUBLE", "lost": "DOUBLE", "inventory": "DOUBLE",
        "arrived": "DOUBLE", "used": "DOUBLE", "revenue": "DOUBLE", "profit": "DOUBLE",
        "sales_margin": "DOUBLE"
    }]')) AS detail
    FROM stages
)
SELECT
    run_id, plant, kind, stage, planned_in,
    date_diff('month', planned_in, detail.month) AS lead, detail.*
FROM unfolded
JOIN helper.runs USING (run_id);
