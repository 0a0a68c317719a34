"""The planning grid, and the editable sheet that it shares with the other tables."""
