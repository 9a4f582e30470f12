"""Run the pretrained encoder on a set."""

from pathlib import Path

from earmark.context import Context
from earmark.pretrained.front_end import FrontEnd


def run(context: Context, out: Path, name: str) -> None:
    front_end = FrontEnd(context.layout.encoder, context.config["encoder"]["precision"])
    front_end.encode_set(context.layout.set(name), out, context.threads)
