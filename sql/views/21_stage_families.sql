-- One row per stage and family: the frozen month, in the family's units and under the name that it
-- had then. The opening stock is the last stage's closing stock plus the three adjustments and the
-- revaluation.
CREATE OR REPLACE VIEW stage_families AS
WITH unfolded AS (
    SELECT run_id, stage, month, unnest(from_json(families, '[{
        "family": "VARCHAR", "hours_per_unit": "DOUBLE", "opening_inventory": "DOUBLE",
        "demand_adjustment": "DOUBLE", "count_adjustment": "DOUBLE", "demand": "DOUBLE",
        "made": "DOUBLE", "bought": "DOUBLE", "lost": "DOUBLE", "inventory": "DOUBLE",
        "production_adjustment": "DOUBLE", "revaluation": "DOUBLE", "family_key": "VARCHAR",
        "arrived": "DOUBLE", "used": "DOUBLE", "on_order": "DOUBLE[]", "lead_time": "INTEGER",
        "subcontract_lead_time": "INTEGER", "revenue": "DOUBLE", "profit": "DOUBLE",
        "sales_margin": "DOUBLE", "site": "VARCHAR", "shipped_in": "DOUBLE", "shipped_out": "DOUBLE",
        "on_hand": "DOUBLE", "owed": "DOUBLE", "opening_owed": "DOUBLE"
    }]')) AS detail
    FROM stages
)
SELECT
    run_id, plant, kind, stage, month,
    detail.* REPLACE (
        coalesce(detail.production_adjustment, 0) AS production_adjustment,
        coalesce(detail.revaluation, 0) AS revaluation,
        coalesce(detail.family_key, detail.family) AS family_key,
        coalesce(detail.arrived, detail.made + detail.bought) AS arrived,
        coalesce(detail.used, 0) AS used,
        coalesce(detail.lead_time, 0) AS lead_time,
        coalesce(detail.subcontract_lead_time, 0) AS subcontract_lead_time,
        coalesce(detail.shipped_in, 0) AS shipped_in,
        coalesce(detail.shipped_out, 0) AS shipped_out,
        coalesce(detail.on_hand, detail.inventory - least(detail.inventory, 0)) AS on_hand,
        coalesce(detail.owed, greatest(detail.inventory, 0) - detail.inventory) AS owed,
        coalesce(detail.opening_owed, greatest(-detail.opening_inventory, 0)) AS opening_owed
    )
FROM unfolded
JOIN helper.runs USING (run_id);
