"""NIST's keyword-search measures and error rates."""
