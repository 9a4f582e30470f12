"""Compute a set's features."""

from pathlib import Path

from earmark.context import Context
from earmark.dataset import extract_features, read_segments


def run(context: Context, out: Path, name: str) -> None:
    extract_features(context, read_segments(context.layout.set(name)), out)
