SELECT run_id, plant, kind, horizon, ending FROM runs ORDER BY entry;
