-- The crews of some frozen months.
SELECT month, crew, rate, workers, regular, overtime, needed
FROM stage_crews
WHERE run_id IN (SELECT unnest($run_ids::VARCHAR[]));
