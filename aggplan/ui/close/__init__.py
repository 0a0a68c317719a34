"""The five steps of the month's close."""
