"""Using a trained model on whole recordings: indexing, transcribing and searching."""
