"""The local page for searching an index and listening to its hits."""
