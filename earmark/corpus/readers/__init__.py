"""One module for each form that a corpus is kept in."""
