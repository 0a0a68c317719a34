"""Read a file by its mapping. Nothing here guesses, or knows what a word means."""
