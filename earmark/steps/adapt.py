"""Adapt a model to a set's speakers."""

from pathlib import Path

from earmark.acoustic.base import load_model
from earmark.context import Context


def run(context: Context, out: Path, name: str, model: str) -> None:
    load_model(context, model).adapt_to(context.layout.set(name), out)
