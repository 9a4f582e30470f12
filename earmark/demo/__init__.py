"""Corpora to try Earmark on: real Czech speech, or synthetic speech where that cannot be had."""
