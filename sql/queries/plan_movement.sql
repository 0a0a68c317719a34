-- One row per family: how much its orders move between the consecutive stages of some runs, and
-- from month to month within each. All are mean absolute changes, in % of the family's mean need.
WITH unfolded AS (
    SELECT month AS planned_in, unnest(from_json(family_plan, '[{
        "month": "DATE", "family": "VARCHAR", "demand": "DOUBLE", "used": "DOUBLE",
        "made": "DOUBLE", "bought": "DOUBLE", "shipped_in": "DOUBLE", "shipped_out": "DOUBLE"
    }]')) AS detail
    FROM stages
    WHERE run_id IN (SELECT unnest($run_ids::VARCHAR[]))
),
planned AS (
    SELECT
        detail.family, planned_in, detail.month,
        date_diff('month', planned_in, detail.month) AS lead,
        detail.made + detail.bought + coalesce(detail.shipped_in, 0) AS ordered,
        detail.demand + coalesce(detail.used, 0) + coalesce(detail.shipped_out, 0) AS needed
    FROM unfolded
),
changes AS (
    SELECT
        family, lead, needed,
        abs(ordered - lag(ordered) OVER run_before) AS order_move,
        abs(needed - lag(needed) OVER run_before) AS forecast_move,
        abs(ordered - lag(ordered) OVER month_before) AS order_swing,
        abs(needed - lag(needed) OVER month_before) AS forecast_swing
    FROM planned
    WINDOW
        run_before AS (PARTITION BY family, month ORDER BY planned_in),
        month_before AS (PARTITION BY family, planned_in ORDER BY month)
)
SELECT
    family,
    round(100 * avg(order_move) FILTER (lead = 0) / avg(needed), 6) AS next_move_pct,
    round(100 * avg(order_move) FILTER (lead BETWEEN 1 AND 4) / avg(needed), 6) AS later_move_pct,
    round(100 * avg(forecast_move) FILTER (lead <= 4) / avg(needed), 6) AS forecast_move_pct,
    round(100 * avg(order_swing) / avg(needed), 6) AS swing_pct,
    round(100 * avg(forecast_swing) / avg(needed), 6) AS forecast_swing_pct
FROM changes
GROUP BY family
HAVING avg(needed) > 0 AND count(order_move) > 0
ORDER BY next_move_pct DESC, family;
