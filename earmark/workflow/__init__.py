"""What the Snakefile needs to know: configuration, methods, dependencies and code changes."""
