"""Search one system's index for a set's keywords."""

from pathlib import Path

from earmark.context import Context
from earmark.nist.kwlist import read_keywords
from earmark.search.base import load_searcher
from earmark.search.hits import write_hits
from earmark.search.keywords import queries_of


def run(context: Context, out: Path, name: str, system: str) -> None:
    data = context.layout.set(name)
    queries = queries_of(read_keywords(data.keywords / "kwlist.xml"))
    write_hits(out / "hits.tsv", load_searcher(context, system).find(data.index(system), queries))
