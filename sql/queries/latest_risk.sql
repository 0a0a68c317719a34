SELECT risk_id, plant_version FROM risks
WHERE plant = $plant AND entry < $before_entry
ORDER BY entry DESC
LIMIT 1;
