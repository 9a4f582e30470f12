"""Word and letter times for transcripts that a user has."""
