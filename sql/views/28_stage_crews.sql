-- One row per stage and crew: the frozen month. Rates, `hired`, `let_go` and `leavers` are in hours
-- a day. `needed` are the hours that routes, set-ups and training ask of the crew by name.
CREATE OR REPLACE VIEW stage_crews AS
WITH unfolded AS (
    SELECT run_id, stage, month, unnest(from_json(crews, '[{
        "crew": "VARCHAR", "is_pooled": "BOOLEAN", "opening_rate": "DOUBLE", "rate": "DOUBLE",
        "workers": "DOUBLE", "regular": "DOUBLE", "overtime": "DOUBLE", "extra": "DOUBLE",
        "needed": "DOUBLE", "training": "DOUBLE", "idle": "DOUBLE", "hired": "DOUBLE",
        "let_go": "DOUBLE", "leavers": "DOUBLE", "cost": "DOUBLE"
    }]'), recursive := true)
    FROM stages
),
-- Formats 3 and 4 knew the main crew alone.
older AS (
    SELECT
        run_id, stage, month, 'main' AS crew, false AS is_pooled, opening_rate, rate, workers,
        regular, overtime, 0 AS extra, regular + overtime - idle AS needed, 0 AS training, idle,
        greatest(rate - opening_rate, 0) AS hired, greatest(opening_rate - rate, 0) AS let_go,
        0 AS leavers
    FROM stage_history
    SEMI JOIN (SELECT run_id, stage FROM stages WHERE crews IS NULL) USING (run_id, stage)
    WHERE rate IS NOT NULL
)
SELECT run_id, plant, kind, crews.* EXCLUDE (run_id)
FROM (FROM unfolded UNION ALL BY NAME FROM older) AS crews
JOIN helper.runs USING (run_id);
