SELECT * EXCLUDE (run_id, hedge, entry, seal) FROM backtest_scores WHERE run_id = $run_id ORDER BY entry;
