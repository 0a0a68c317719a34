"""What one cell holds: a number, a date or a name. Every step uses these."""
