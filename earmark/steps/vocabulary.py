"""Make a vocabulary: its lexicon and its language model."""

from pathlib import Path

from earmark.context import Context
from earmark.vocabulary.base import load_vocabulary


def run(context: Context, out: Path, name: str) -> None:
    load_vocabulary(context, name).create(out)
