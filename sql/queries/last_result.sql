SELECT query, rows_read
FROM ingests
WHERE plant = $plant AND series = $series AND query IS NOT NULL
ORDER BY entry DESC
LIMIT 1;
