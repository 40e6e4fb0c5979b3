"""The programs that the `python` suite times."""
