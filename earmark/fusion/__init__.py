"""Combining several systems into one list of hits and one transcript."""
