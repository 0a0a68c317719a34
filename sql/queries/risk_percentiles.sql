SELECT * EXCLUDE (risk_id, entry, seal) FROM risk_percentiles WHERE risk_id = $risk_id ORDER BY entry;
