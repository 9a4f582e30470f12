"""The engine that drives Kaldi's own programs, and the models that only they can train."""
