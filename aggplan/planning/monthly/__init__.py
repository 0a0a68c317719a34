"""The pure steps of a monthly run: the opening position, the forecast and the decisions."""
