-- Every version of what a plant has reported of some months, oldest first.
SELECT inputs.series, family, month, value, items, inputs.entry, file, reason
FROM inputs
JOIN ingests USING (ingest_id)
WHERE inputs.plant = $plant AND month BETWEEN $first AND $last
    AND inputs.series IN (
        'history', 'production', 'scrap', 'stock_counts',
        'entered_production', 'entered_scrap', 'entered_counts', 'entered_rate'
    )
ORDER BY inputs.entry;
