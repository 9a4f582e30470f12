"""Users' recordings and transcripts."""
