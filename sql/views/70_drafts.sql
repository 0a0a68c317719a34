-- One row per draft ever stored. `status` is open, approved, replaced (by a later draft of its
-- name), deleted or passed over (another plan was frozen). `cost` is its month's, `total_cost` its
-- horizon's.
CREATE OR REPLACE VIEW drafts AS
WITH approvals AS (
    SELECT
        draft_run_id AS run_id, run_id AS plan_run_id, approved_by, recorded_at AS approved_at,
        reason AS approval_reason
    FROM plans
    JOIN (SELECT run_id, recorded_at FROM runs) USING (run_id)
    QUALIFY row_number() OVER (PARTITION BY draft_run_id ORDER BY plans.entry DESC) = 1
),
totals AS (
    SELECT run_id, sum(cost) AS total_cost FROM horizon_plans GROUP BY ALL
)
SELECT
    run_id, s.plant, name, d.month,
    CASE
        WHEN plan_run_id IS NOT NULL THEN 'approved'
        WHEN d.entry < max(d.entry) OVER (PARTITION BY d.plant, name, d.month) THEN 'replaced'
        WHEN run_id IN (SELECT run_id FROM draft_deletions) THEN 'deleted'
        WHEN EXISTS (
            FROM helper.plans AS p WHERE p.plant_key = d.plant AND p.entry > d.entry AND is_current
        ) THEN 'passed over'
        ELSE 'open'
    END AS status,
    d.reason, rate, regular, overtime, inventory, cost, total_cost, extra_cost, limits,
    (asked -> 'overrides')::VARCHAR[] AS what_ifs,
    (asked ->> 'scale_demand')::DOUBLE AS scale_demand,
    (asked -> 'released')::VARCHAR[] AS released,
    run_by, recorded_at, approved_by, approved_at, approval_reason, plan_run_id
FROM draft_runs AS d
JOIN stage_history AS s USING (run_id)
JOIN totals USING (run_id)
LEFT JOIN approvals USING (run_id)
ORDER BY d.entry;
