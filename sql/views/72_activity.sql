-- One row for each thing that a person did to a plant, with who, when and why. `subject` is the
-- draft, series or key that it concerns.
CREATE OR REPLACE VIEW activity AS
WITH typed AS (
    SELECT
        i.plant, recorded_at, run_by, month, reason, series AS subject, family, value,
        if(value IS NULL, 'withdrew', 'entered') AS action
    FROM helper.inputs AS i
    JOIN ingests USING (ingest_id, series)
    WHERE reason IS NOT NULL OR (series LIKE 'entered%' AND file IS NULL AND run_by IS NOT NULL)
),
deletions AS (
    SELECT r.plant, d.recorded_at, d.run_by, first_month AS month, name AS subject
    FROM draft_deletions AS d
    JOIN helper.runs AS r USING (run_id)
)
SELECT
    plant, recorded_at, coalesce(approved_by, run_by) AS run_by,
    CASE WHEN approved_by IS NOT NULL THEN 'approved' WHEN revision > 1 THEN 'revised'
        ELSE 'froze' END AS action,
    month, reason
FROM plan_revisions
UNION ALL BY NAME
SELECT plant, recorded_at, run_by, 'drafted' AS action, first_month AS month, reason, name AS subject
FROM helper.runs
JOIN (SELECT run_id, name, reason FROM draft_runs) USING (run_id)
UNION ALL BY NAME
SELECT *, 'deleted' AS action FROM deletions
UNION ALL BY NAME
SELECT
    plant, recorded_at, run_by, 'fixed' AS action, month, reason, kind AS subject, family, item,
    value
FROM overrides
WHERE status <> 'draft'
UNION ALL BY NAME
SELECT plant, recorded_at, run_by, 'reopened' AS action, month, reason FROM reopened_months
UNION ALL BY NAME
FROM typed
UNION ALL BY NAME
SELECT plant, recorded_at, run_by, 'uploaded' AS action, series AS subject, file FROM uploaded_files
UNION ALL BY NAME
SELECT plant, recorded_at, run_by, 'edited' AS action, reason, key AS subject, old_value, new_value
FROM plant_edits
ORDER BY recorded_at;
