-- One row per fix that a draft made, with who, when and why. `status` is draft until that is
-- approved, then in force, and at last frozen (with its month) or released.
CREATE OR REPLACE VIEW overrides AS
WITH held AS (
    SELECT
        made_in AS run_id, kind, family, item, f.month,
        bool_or(is_current AND p.month = f.month) AS is_frozen,
        bool_or(p.run_id IN (
            SELECT arg_max(run_id, month) FROM helper.plans WHERE is_current GROUP BY plant_key
        ) OR (is_reopened AND (p.plant_key, p.month) NOT IN (
            SELECT (plant_key, month) FROM helper.plans WHERE is_current
        ))) AS is_in_force
    FROM fixes AS f
    JOIN helper.plans AS p USING (run_id)
    GROUP BY ALL
)
SELECT
    runs.plant, f.kind, coalesce(names.name, f.family) AS family, f.month, value, f.cost,
    CASE
        WHEN is_frozen THEN 'frozen'
        WHEN is_in_force THEN 'in force'
        WHEN held.run_id IS NOT NULL THEN 'released'
        ELSE 'draft'
    END AS status,
    d.name AS draft, d.month AS planned_in, d.reason, run_by, recorded_at, f.run_id,
    (f.price ->> '$.difference.in_horizon')::DOUBLE AS in_horizon,
    (f.price ->> '$.difference.after_horizon')::DOUBLE AS after_horizon,
    (f.price ->> '$.difference.forecast_error')::DOUBLE AS forecast_error,
    (f.price ->> '$.difference.steadiness')::DOUBLE AS steadiness,
    f.item
FROM fixes AS f
JOIN draft_runs AS d USING (run_id)
JOIN helper.runs USING (run_id)
LEFT JOIN helper.names ON names.plant_key = d.plant AND names.family_key = f.family
LEFT JOIN held
    ON (held.run_id, held.kind, held.month) = (f.run_id, f.kind, f.month)
    AND held.family IS NOT DISTINCT FROM f.family AND held.item IS NOT DISTINCT FROM f.item
WHERE made_in IS NULL
ORDER BY f.entry;
