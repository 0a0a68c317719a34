"""From a grid to the cells that count, each with its date, item and number."""
