-- One row per line of the ledger, with where it came from. Quantities are signed, in the family's
-- units. A plan enters its own month as it ordered and expected it; the next plan enters what was
-- different, and dates news of earlier months in that month too. What is on its way stands in
-- the month of its arrival.
CREATE OR REPLACE VIEW ledger_entries AS
WITH frozen AS (
    SELECT
        *,
        (month - INTERVAL 1 MONTH)::DATE AS month_before,
        lag(inventory, 1, 0) OVER (PARTITION BY plant, family_key ORDER BY month) AS left_over
    FROM stage_families
    WHERE run_id IN (SELECT run_id FROM helper.plans WHERE is_current)
),
planned AS (
    SELECT run_id, family_key, family, unnest([
        {'month': month, 'movement': 'used', 'quantity': -used},
        {'month': month, 'movement': 'shipped_out', 'quantity': -shipped_out},
        {'month': month, 'movement': 'sold', 'quantity': lost - demand}
    ], recursive := true), 'plan' AS source
    FROM frozen
),
ordered AS (
    SELECT
        run_id, family_key, family, due AS month, good AS quantity, route, 'plan' AS source,
        if(route_kind = 'shipped', 'shipped_in', route_kind) AS movement
    FROM stage_routes
    WHERE run_id IN (SELECT run_id FROM helper.plans WHERE is_current)
),
-- Format 3 had no postings, so its stages say how they came by their opening stock.
of_format_3 AS (
    SELECT run_id, family_key, family, month_before AS month, unnest([
        {
            'movement': 'opening',
            'quantity': opening_inventory - demand_adjustment - count_adjustment - left_over
        },
        {'movement': 'sold', 'quantity': demand_adjustment},
        {'movement': 'counted', 'quantity': count_adjustment}
    ], recursive := true), 'format 3' AS source
    FROM frozen
    WHERE run_id IN (SELECT run_id FROM stages WHERE (families -> '$[0].family_key') IS NULL)
),
entries AS (
    FROM planned
    UNION ALL BY NAME
    FROM ordered
    UNION ALL BY NAME
    FROM of_format_3 WHERE abs(quantity) > 1e-9
    UNION ALL BY NAME
    SELECT * EXCLUDE (entry, seal) FROM postings WHERE run_id IN (SELECT run_id FROM frozen)
)
SELECT
    plant, family, month, movement, quantity, corrects, source, family_key, run_id, run_by,
    recorded_at, route
FROM entries
JOIN helper.runs USING (run_id)
WHERE quantity <> 0;
