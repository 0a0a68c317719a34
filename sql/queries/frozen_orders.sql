-- The orders of some frozen months.
SELECT month, family_key, route, route_kind AS kind, quantity, good, due
FROM stage_routes
WHERE run_id IN (SELECT unnest($run_ids::VARCHAR[]));
