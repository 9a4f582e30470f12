"""Searching by sound: what an index keeps for it, and how a spoken example is matched."""
