-- How fast does the forecast get worse with distance, and does it lean one way?
SELECT
    plant, family, lead, count(*) AS forecasts,
    round(avg(error), 1) AS bias,
    round(100 * sum(abs(error)) / nullif(sum(actual), 0), 1) AS error_pct
FROM forecast_errors
GROUP BY ALL
ORDER BY plant, family, lead;
