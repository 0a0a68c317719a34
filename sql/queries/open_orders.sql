-- The open sales orders and the open supply as they stand. A withdrawn value is NULL.
SELECT
    inputs.series, family, month, arg_max_null(value, inputs.entry) AS value,
    max(inputs.entry) AS entry, arg_max_null(file, inputs.entry) AS file
FROM inputs
JOIN ingests USING (ingest_id)
WHERE inputs.plant = $plant AND inputs.series IN ('orders', 'supply')
GROUP BY ALL
ORDER BY entry;
