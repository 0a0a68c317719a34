-- One row per stage and family: the frozen month, in the family's units. The opening stock is the
-- last stage's closing stock plus the two adjustments.
CREATE OR REPLACE VIEW stage_families AS
WITH unfolded AS (
    SELECT run_id, stage, month, unnest(from_json(families, '[{
        "family": "VARCHAR", "hours_per_unit": "DOUBLE", "opening_inventory": "DOUBLE",
        "demand_adjustment": "DOUBLE", "count_adjustment": "DOUBLE", "demand": "DOUBLE",
        "made": "DOUBLE", "bought": "DOUBLE", "lost": "DOUBLE", "inventory": "DOUBLE"
    }]')) AS detail
    FROM stages
)
SELECT run_id, plant, kind, stage, month, detail.*
FROM unfolded
JOIN runs USING (run_id);
