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
        "sales_margin": "DOUBLE"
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
        coalesce(detail.subcontract_lead_time, 0) AS subcontract_lead_time
    )
FROM unfolded
JOIN helper.runs USING (run_id);
