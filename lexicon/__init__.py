"""Pronunciations: graphemic ones from Unicode's data, or a supplied dictionary."""
