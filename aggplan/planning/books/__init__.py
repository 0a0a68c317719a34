"""The books: where a plant stands, worked out from its frozen months and what has been reported."""
