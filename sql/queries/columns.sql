SELECT table_name, list(column_name ORDER BY column_index) AS columns
FROM duckdb_columns()
WHERE database_name = current_database() AND table_oid IN (SELECT table_oid FROM duckdb_tables())
GROUP BY table_name
ORDER BY table_name;
