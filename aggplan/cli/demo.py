def demo() -> None:
    """Show the product on the example plant."""
