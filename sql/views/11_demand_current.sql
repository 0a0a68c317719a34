-- One row per plant, family and month of history, in the family's units.
CREATE OR REPLACE VIEW demand_current AS
SELECT plant, family, month, value AS demand
FROM inputs_current
WHERE series = 'history'
ORDER BY plant, family, month;
