"""Index a set for one system."""

from pathlib import Path

from earmark.context import Context
from earmark.search.base import load_searcher


def run(context: Context, out: Path, name: str, system: str) -> None:
    load_searcher(context, system).build_index(context.layout.set(name), out)
