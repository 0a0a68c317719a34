"""Turn a table's dated cells into one checked value per family and month."""
