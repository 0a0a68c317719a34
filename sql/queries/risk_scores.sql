SELECT * EXCLUDE (risk_id, entry, seal) FROM risk_scores WHERE risk_id = $risk_id ORDER BY entry;
