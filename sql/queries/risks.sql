-- A plant's risk run by its id, or without one the latest.
SELECT
    risk_id, plant, first_month, months, paths, seed, scenarios, vary,
    opening_inventory, opening_rate, recorded_at
FROM risks
WHERE plant = $plant AND risk_id = coalesce($risk_id, risk_id)
ORDER BY entry DESC
LIMIT 1;
