SELECT run_id, plant_version, horizon, ending, hedge, first_month, months
FROM backtest_scores
JOIN runs USING (run_id)
WHERE plant = $plant AND backtest_scores.entry < $before_entry
ORDER BY backtest_scores.entry DESC
LIMIT 1;
