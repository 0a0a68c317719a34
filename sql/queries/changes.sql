SELECT cause, detail, rate, regular, overtime, inventory, cost
FROM changes WHERE run_id = $run_id ORDER BY entry;
