"""The planning page. It calls only the public API, and has no planning logic."""
