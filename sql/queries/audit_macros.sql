-- Whether two figures differ by more than rounding. One NULL differs; two do not.
CREATE OR REPLACE TEMP MACRO differs(a, b) AS
coalesce(abs(a - b) > 1e-4 + 1e-7 * greatest(abs(a), abs(b)), (a IS NULL) <> (b IS NULL));
