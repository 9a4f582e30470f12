"""Tune a system's search and its decisions on dev."""

from pathlib import Path

from earmark.context import Context
from earmark.search.base import load_searcher
from earmark.search.hits import write_hits
from earmark.search.tuning import DevSet, write_tuning


def run(context: Context, out: Path, system: str) -> None:
    dev = DevSet.of_run(context)
    parameters, hits = load_searcher(context, system).tune(dev, out)
    write_hits(out / "dev_hits.tsv", hits)  # for combinations to be tuned on
    write_tuning(out, parameters, *dev.fit_decisions(hits))
