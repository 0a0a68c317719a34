"""Propose a mapping for a file that has none, and say what about it is in doubt."""
