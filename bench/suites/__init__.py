"""One module per suite. Each has a `run(settings)` that prints a table."""
