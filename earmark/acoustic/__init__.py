"""Acoustic systems: one module a type of model."""
