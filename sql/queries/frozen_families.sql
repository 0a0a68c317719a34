-- The frozen month of some plans, family by family.
SELECT run_id, families, routes, reports, plant_version
FROM stages
JOIN runs USING (run_id)
WHERE run_id IN (SELECT unnest($run_ids::VARCHAR[]));
