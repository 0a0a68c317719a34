-- The runs of the latest study with this fingerprint that was never scored, and where each stands.
WITH unfinished AS (
    SELECT study_id FROM studies
    WHERE fingerprint = $fingerprint
        AND reference_run_id NOT IN (SELECT run_id FROM scores)
    ORDER BY entry DESC
    LIMIT 1
)
SELECT study_id, run_id, horizon, ending
FROM runs
JOIN unfinished USING (study_id)
ORDER BY entry;
