-- The parts that add up to a fix's cost, and what qualifies it: a search's gap, open orders that
-- overrule the fix, or stock limits that it breaks.
ALTER TABLE fixes ADD COLUMN price JSON;
-- The route, the extra or the crew that it fixes; NULL for the main crew and for a family's totals.
ALTER TABLE fixes ADD COLUMN item VARCHAR;

-- The frozen month by route, by crew and by extra; the views of those names unfold them.
ALTER TABLE stages ADD COLUMN routes JSON;
ALTER TABLE stages ADD COLUMN crews JSON;
ALTER TABLE stages ADD COLUMN extras JSON;
-- The same decisions over the whole horizon, as arrays in the plant's order.
ALTER TABLE stages ADD COLUMN decisions JSON;
-- Of a monthly plan: what its files meant, and what they said was owed and coming.
ALTER TABLE stages ADD COLUMN reports JSON;
