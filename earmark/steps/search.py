"""Search one system's indexes of a set, for all of its keywords or for one job's share."""

from pathlib import Path

from earmark.context import Context
from earmark.nist.kwlist import read_keywords
from earmark.search.base import load_searcher
from earmark.search.hits import in_order, write_hits
from earmark.search.keywords import queries_of


def run(
    context: Context, out: Path, name: str, system: str, indexes: list[str], number: int, count: int
) -> None:
    queries = queries_of(read_keywords(context.layout.set(name).keywords / "kwlist.xml"))
    share = dict(list(queries.items())[number::count])
    searcher = load_searcher(context, system)
    hits = searcher.find(searcher.open(list(map(Path, indexes))), share)
    write_hits(out / "hits.tsv", in_order(hits))
