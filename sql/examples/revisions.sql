-- Which frozen months were revised: by whom, when, why and from what?
SELECT plant, month, revision, run_by, recorded_at, reason, rate, overtime, cost
FROM plan_revisions
QUALIFY count(*) OVER (PARTITION BY plant, month) > 1
ORDER BY plant, month, revision;
