"""Train an acoustic model."""

from pathlib import Path

from earmark.acoustic.base import load_model
from earmark.context import Context


def run(context: Context, out: Path, name: str) -> None:
    load_model(context, name).train_into(out)
