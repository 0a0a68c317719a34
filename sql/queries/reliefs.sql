SELECT constraint_name AS "constraint", item, month, saving, up_to
FROM reliefs WHERE run_id = $run_id ORDER BY entry;
