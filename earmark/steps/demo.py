"""Make the demo's corpus."""

from pathlib import Path

from earmark.context import Context
from earmark.demo.build import build_demo


def run(context: Context, out: Path) -> None:
    build_demo(out, context.config["corpus"]["demo"])
