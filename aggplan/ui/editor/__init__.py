"""The plant, edited on the page."""
