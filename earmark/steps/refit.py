"""Let a model or a vocabulary learn from the held-out dev too, now that tuning is over."""

from pathlib import Path

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.vocabulary.base import load_vocabulary


def run(context: Context, out: Path, section: str, name: str) -> None:
    load = load_model if section == "models" else load_vocabulary
    load(context, name).refit_into(out)
