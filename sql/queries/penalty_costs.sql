SELECT penalty_costs.* EXCLUDE (recorded_at), explanation ->> 'text' AS explanation
FROM penalty_costs
JOIN runs USING (run_id)
LEFT JOIN stages ON stages.run_id = penalty_costs.run_id AND stages.status = 'infeasible'
WHERE runs.study_id = $study_id
ORDER BY runs.entry;
