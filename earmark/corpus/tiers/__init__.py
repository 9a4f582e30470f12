"""Annotation files as tiers: which of them hold the speech, whose it is, and in what audio."""
