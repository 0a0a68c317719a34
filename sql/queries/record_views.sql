INSERT INTO view_editions SELECT coalesce(max(edition), 0) + 1, $digest FROM view_editions;
