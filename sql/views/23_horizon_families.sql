-- One row per stage, month of its horizon and family, in the family's units.
CREATE OR REPLACE VIEW horizon_families AS
WITH unfolded AS (
    SELECT run_id, stage, month AS planned_in, unnest(from_json(family_plan, '[{
        "month": "DATE", "family": "VARCHAR", "demand": "DOUBLE", "made": "DOUBLE",
        "bought": "DOUBLE", "lost": "DOUBLE", "inventory": "DOUBLE",
        "arrived": "DOUBLE", "used": "DOUBLE", "revenue": "DOUBLE", "profit": "DOUBLE",
        "sales_margin": "DOUBLE", "site": "VARCHAR", "shipped_in": "DOUBLE", "shipped_out": "DOUBLE",
        "on_hand": "DOUBLE", "owed": "DOUBLE"
    }]')) AS detail
    FROM stages
)
SELECT
    run_id, plant, kind, stage, planned_in,
    date_diff('month', planned_in, detail.month) AS lead,
    detail.* REPLACE (
        coalesce(detail.shipped_in, 0) AS shipped_in,
        coalesce(detail.shipped_out, 0) AS shipped_out,
        coalesce(detail.on_hand, detail.inventory - least(detail.inventory, 0)) AS on_hand,
        coalesce(detail.owed, greatest(detail.inventory, 0) - detail.inventory) AS owed
    )
FROM unfolded
JOIN helper.runs USING (run_id);
