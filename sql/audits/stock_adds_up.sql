-- Each family's stock balances, its routes add up to its orders, the families add up to the plant's
-- hours, and each crew's hours are accounted for.
WITH totals AS (
    SELECT
        run_id, stage,
        sum(hours_per_unit * opening_inventory) AS opening_inventory,
        sum(hours_per_unit * demand) AS demand,
        sum(hours_per_unit * inventory) AS inventory
    FROM stage_families
    GROUP BY ALL
),
by_family AS (
    SELECT
        run_id, stage, family, sum(hours) AS hours,
        sum(quantity) FILTER (route_kind = 'made') AS made,
        sum(quantity) FILTER (route_kind = 'bought') AS bought,
        sum(quantity) FILTER (route_kind = 'shipped') AS shipped_in
    FROM stage_routes
    GROUP BY ALL
),
pools AS (
    SELECT
        run_id, stage, if(is_pooled, 'main', crew) AS crew,
        sum(regular + overtime + extra) AS paid, sum(needed + idle) AS spent,
        sum(needed - training) FILTER (crew = 'main') AS on_orders
    FROM stage_crews
    GROUP BY run_id, stage, if(is_pooled, 'main', crew)
)
SELECT run_id, stage, format('the stock of {} does not balance', family) AS finding
FROM stage_families
WHERE made IS NOT NULL
    AND differs(opening_inventory + arrived + lost, demand + used + shipped_out + inventory)
UNION ALL
SELECT run_id, stage, format('the routes of {} do not add up to its orders', family)
FROM stage_families AS own
JOIN by_family AS routes USING (run_id, stage, family)
WHERE differs(own.made, coalesce(routes.made, 0))
    OR differs(own.bought, coalesce(routes.bought, 0))
    OR differs(own.shipped_in, coalesce(routes.shipped_in, 0))
UNION ALL
SELECT run_id, stage, format('the hours of the crew {} do not add up', crew)
FROM pools
WHERE differs(paid, spent)
UNION ALL
SELECT run_id, stage, 'its hours and stock are not the sum of its families'
FROM stage_history AS plant
JOIN totals USING (run_id, stage)
LEFT JOIN (FROM pools WHERE crew = 'main') USING (run_id, stage)
LEFT JOIN (SELECT run_id, stage, sum(hours) AS hours FROM by_family GROUP BY ALL) USING (run_id, stage)
WHERE differs(plant.opening_inventory, totals.opening_inventory)
    OR differs(plant.demand, totals.demand)
    OR differs(plant.inventory, totals.inventory)
    OR differs(on_orders - setup_hours, hours);
