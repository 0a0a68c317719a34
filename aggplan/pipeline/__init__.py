"""The steps of each command that stores results, in order. Prefect or plain calls run them."""
