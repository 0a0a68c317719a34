SELECT
    (SELECT coalesce(max(version), 0) FROM schema_version) AS version,
    (SELECT arg_max(digest, edition) FROM view_editions) AS views;
