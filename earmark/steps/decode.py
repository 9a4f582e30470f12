"""Decode a set to word-aligned lattices."""

from pathlib import Path

from earmark.context import Context
from earmark.decoding import decode_set


def run(context: Context, out: Path, name: str, model: str, vocabulary: str) -> None:
    decode_set(context, context.layout.set(name), model, vocabulary, out)
