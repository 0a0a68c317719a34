"""Extract from a grid the cells that count, each with its date, item and number."""
