"""From those cells to one checked value a family and month."""
