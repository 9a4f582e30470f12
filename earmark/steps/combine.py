"""Combine several systems' hits for a set's keywords."""

from pathlib import Path

from earmark.context import Context
from earmark.fusion.alignment import align_hits
from earmark.fusion.base import load_combiner
from earmark.nist.kwlist import read_keywords
from earmark.search.hits import read_hits, write_hits
from earmark.search.keywords import Search
from earmark.search.timeline import trials_of


def run(context: Context, out: Path, name: str, combination: str, ecf: str | None) -> None:
    data, combiner = context.layout.set(name), load_combiner(context, combination)
    search = Search.of(read_keywords(data.keywords / "kwlist.xml"), trials_of(data, ecf))
    candidates = align_hits([read_hits(data.hits(one) / "hits.tsv") for one in combiner.members])
    write_hits(out / "hits.tsv", combiner.combine(candidates, search))
