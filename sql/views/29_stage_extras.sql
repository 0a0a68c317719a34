-- One row per stage and [[extra]]: the capacity that is arranged for the frozen month.
CREATE OR REPLACE VIEW stage_extras AS
WITH unfolded AS (
    SELECT run_id, stage, month, unnest(from_json(extras, '[{
        "extra": "VARCHAR", "resource": "VARCHAR", "quantity": "DOUBLE", "cost": "DOUBLE"
    }]'), recursive := true)
    FROM stages
)
SELECT run_id, plant, kind, unfolded.* EXCLUDE (run_id)
FROM unfolded
JOIN helper.runs USING (run_id);
