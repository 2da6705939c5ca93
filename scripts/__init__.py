"""Writes the files that follow from the declarations and docstrings: `make generate`."""
