"""Lattices: the type, word alignment, posteriors and minimum-risk transcripts."""
