-- The parts that add up to a fix's cost, and what qualifies it: a search's gap, open orders that
-- overrule the fix, or stock limits that it breaks.
ALTER TABLE fixes ADD COLUMN price JSON;
