"""Read users' files: the plant file, scenarios, and the tables of data that they name."""
