"""Compute a set's filterbanks, once for all the networks that read them."""

from pathlib import Path

from earmark.context import Context
from earmark.dataset import extract_filterbanks


def run(context: Context, out: Path, name: str) -> None:
    extract_filterbanks(context, context.layout.set(name), out)
