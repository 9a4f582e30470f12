"""What can be told of a recording with no model of its language: where speech is, and whose."""
