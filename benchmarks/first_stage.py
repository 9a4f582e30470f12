"""What the first stage loses, on a run's own dev or eval.

python benchmarks/first_stage.py RUN SCRATCH [--set dev]

The set stands for a large archive of like speech: a keyword gets only the places that it would
have for each hour there, and fusion and decisions see every place ten times.
"""

import argparse
import shutil
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from earmark.archive import typed
from earmark.archive.holdings import open_shard
from earmark.archive.model import PackagedModel
from earmark.archive.shards.writing import write_shard
from earmark.files import write_json
from earmark.layout import Layout, SetLayout
from earmark.nist.kwlist import read_keywords
from earmark.scoring.twv import measure
from earmark.search.keywords import Search
from earmark.search.storage import load_index, write_index
from earmark.search.tuning import read_reference

TIMES = 10


class Enlarged(typed.TypedSearch):
    has_first_stage = True

    def _decide(self, candidates, counts, search):
        return super()._decide(
            candidates, TIMES * counts, search._replace(trials=TIMES * search.trials)
        )


def as_archive(model: PackagedModel, data: SetLayout, scratch: Path) -> Enlarged:
    """With a place for each utterance."""
    shutil.rmtree(scratch, ignore_errors=True)
    for system in model.systems:
        timeline, arrays = load_index(data.index(system))
        (folder := SetLayout(scratch / "loose").index(system)).mkdir(parents=True)
        write_index(
            folder, replace(timeline, files=list(map(str, range(len(timeline.ids))))), arrays
        )
    write_json(scratch / "loose" / "words.json", [[]] * len(timeline.ids))
    write_shard(scratch, [(open_shard(scratch / "loose"), np.arange(len(timeline.ids)))])
    keys = {1: np.array(timeline.files, object)}
    return Enlarged(SimpleNamespace(packed={1: open_shard(scratch)}, keys=keys), model)


def judged(run: Path, data: SetLayout, archive: Enlarged, *, thorough: bool) -> dict[str, float]:
    keywords = read_keywords(data.keywords / "kwlist.xml")
    reference = read_reference(
        PackagedModel.read(run).config | {"scoring": {"split_characters": False}}, data, keywords
    )
    search, started = Search.of(keywords, reference.trials), time.process_time()
    with patch.object(typed, "_PROPOSED", typed._PROPOSED._replace(fewest=0)):
        hits = archive.find(search.queries, search.trials, thorough=thorough)
    figures = {"CPU s": time.process_time() - started, "hits": len(hits)}
    aligned = reference.align(hits)
    unknown = search.unknown_kwids
    parts = {"ATWV": search.queries, "known": search.queries.keys() - unknown, "unknown": unknown}
    return figures | {name: measure(aligned, kwids).atwv for name, kwids in parts.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--set", default="eval")
    given = parser.parse_args()
    data = Layout(given.run / "work").set(given.set)
    archive = as_archive(PackagedModel.read(given.run), data, given.scratch)
    for name, thorough in (("everything read", True), ("first stage", False)):
        figures = judged(given.run, data, archive, thorough=thorough)
        print(f"{name}:", ", ".join(f"{key} {value:.4g}" for key, value in figures.items()))


if __name__ == "__main__":
    main()
