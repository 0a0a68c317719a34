"""The planning grid, and the sheet that it and the other tables are typed in."""
