"""Keyword search and transcription from a few hours of transcribed speech."""
