SELECT month FROM stages WHERE run_id = $run_id AND status = 'infeasible' ORDER BY month;
