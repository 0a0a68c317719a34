"""Get a plant's data into its history: from files, from a database, or typed in."""
