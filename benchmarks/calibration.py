"""How often hits are right beside the probability that fusion gives them, by the archive's length.

    python benchmarks/calibration.py RUN [--times 0.1 1 10]

A finished run's eval is cut into archives of so many times its dev's length, as many as fit. Each
is searched alone, for keywords drawn from its own text as dev's are.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from earmark.context import Context
from earmark.dataset import read_text, training_words
from earmark.files import read_json
from earmark.fusion.alignment import Candidates, align_hits
from earmark.fusion.base import load_combiner
from earmark.layout import Layout
from earmark.nist.rttm import read_rttm
from earmark.scoring.confidence import reliability
from earmark.scoring.reference import Alignment, Reference
from earmark.search.base import BaseSearcher, load_searcher
from earmark.search.cells import CELL, Grid, from_cells, to_cells
from earmark.search.keywords import Search
from earmark.search.ragged import gather, offsets_of
from earmark.search.shards import Shards
from earmark.search.storage import read_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import tuning_keywords
from earmark.workflow.config import load_config

LEAST_HITS = 50


class EvalIndex:
    """One system's, from which any utterances can be cut."""

    def __init__(self, context: Context, searcher: BaseSearcher):
        self.searcher, self.units = searcher, len(searcher.speller.units)
        folder = context.layout.set("eval").index(searcher.name)
        self.timeline, arrays = read_index(folder, self.units)
        self.cells = offsets_of(np.array(self.timeline.lengths) // CELL + 2)
        self.tables = to_cells(arrays, Grid(self.timeline, self.cells[:-1], self.cells[-1]))

    def only(self, own: slice) -> Shards:
        cells = self.cells[:-1][own], self.cells[1:][own]
        tables = {kind: gather([(table, *cells)]) for kind, table in self.tables.items()}
        spans = np.diff(self.timeline.offsets)[own]
        spans, arrays = from_cells(tables, 0 * spans, spans, self.units)
        kept = {k: v[own] for k, v in vars(self.timeline).items() if isinstance(v, list)}
        timeline = replace(self.timeline, **kept | {"lengths": (spans - 1).tolist()})
        return Shards.single(timeline, arrays)


def archives(
    context: Context, members: list[str], seconds: float
) -> Iterator[tuple[Reference, Candidates, Search]]:
    data, known = context.layout.set("eval"), training_words(context.layout)
    timeline, text = Timeline.of_set(data), read_text(data)
    lexemes = read_rttm(data.reference / "reference.rttm")
    unaligned = set(read_json(data.reference / "alignment.json")["unaligned"])
    indexes = [EvalIndex(context, load_searcher(context, name)) for name in members]
    starts = timeline.offsets * timeline.frame_seconds
    for number in range(int(starts[-1] / seconds)):
        own = slice(*starts.searchsorted([number * seconds, (number + 1) * seconds]))
        ids, files = timeline.ids[own], set(timeline.files[own])
        keywords = tuning_keywords([text[id_] for id_ in ids], known, number)
        said = [lexeme for lexeme in lexemes if lexeme.file in files]
        reference = Reference(timeline.excerpts(set(ids) - unaligned), said, keywords)
        search = Search.of(keywords, reference.trials)
        lists = [index.searcher.find(index.only(own), search.queries) for index in indexes]
        yield reference, align_hits(lists), search


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("--times", type=float, nargs="+", default=[0.1, 1, 10])
    parser.add_argument("--combination", default="fused")
    arguments = parser.parse_args()
    context = Context(load_config([arguments.run / "config.yaml"]), Layout(arguments.run / "work"))
    combiner = load_combiner(context, arguments.combination)
    dev_seconds = Timeline.of_set(context.layout.set("dev")).seconds
    print("| Times dev | Given, right (hits), by tenths | Worst gap |\n| --- | --- | --- |")
    for times in arguments.times:
        judged = [
            reference.align(combiner.combine(candidates, search)).hits
            for reference, candidates, search in archives(
                context, combiner.members, times * dev_seconds
            )
        ]
        if not judged:
            print(f"| {times:g} | Eval is too short | |")
            continue
        tenths = reliability(Alignment(pd.concat(judged), {}, 0))
        cells = "; ".join("{score:.2f}, {right:.2f} ({hits:,})".format(**one) for one in tenths)
        gap = max(abs(one["score"] - one["right"]) for one in tenths if one["hits"] >= LEAST_HITS)
        print(f"| {times:g} | {cells} | {gap:.3f} |")


if __name__ == "__main__":
    main()
