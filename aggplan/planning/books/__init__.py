"""Derive a plant's opening state from its frozen months and the reported actuals."""
