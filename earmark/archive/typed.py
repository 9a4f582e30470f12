"""Searching for spelt words: each system over every shard, then one fusion and its decisions."""

from dataclasses import replace
from functools import cache

import numpy as np

from earmark.archive.holdings import Holdings
from earmark.archive.model import PackagedModel
from earmark.fusion.alignment import align_hits
from earmark.fusion.base import load_combiner
from earmark.search.base import BaseSearcher, load_searcher
from earmark.search.hits import Hits, make_hits
from earmark.search.keywords import Queries, Search
from earmark.search.shards import Shards
from earmark.search.tuning import read_decisions

_THREADS = 2  # only the kernels run side by side, so more gain little


class TypedSearch:
    def __init__(self, holdings: Holdings, model: PackagedModel):
        self._holdings, self._known_words = holdings, model.known_words
        context = model.context(_THREADS)
        self._searchers = [load_searcher(context, name) for name in model.systems]
        self._combiner = load_combiner(context, model.final) if model.is_combination else None
        self._decisions = read_decisions(context.layout.searcher(model.final))
        self._shards = cache(self._open_shards)

    def cannot_find(self, word: str) -> bool:
        return word not in self._known_words and all(
            one.options["search"] == "words" and word not in one.vocabulary.word_ids
            for one in self._searchers
        )

    def find(self, queries: Queries, trials: int) -> Hits:
        """With recordings' keys for files, and each hit's `probability` and `decision`."""
        lists = [self._find(searcher, queries) for searcher in self._searchers]
        if all(hits.empty for hits in lists):
            return make_hits().assign(probability=0.0, decision=False)
        unknown = {kwid for kwid, words in queries.items() if set(words) - self._known_words}
        candidates = align_hits(lists)  # which also merges what overlapping segments both found
        if self._combiner:
            hits = self._combiner.combine(candidates, Search(queries, unknown, trials))
        else:
            hits = candidates.scored(candidates.scores[:, 0])
        return self._decisions.apply(hits.assign(probability=hits["score"]), unknown, trials)

    def _find(self, searcher: BaseSearcher, queries: Queries) -> Hits:
        if not (self._holdings.keys and queries):
            return make_hits()
        hits = searcher.find(self._shards(searcher), queries)
        return hits[hits["file"] != ""]

    def _open_shards(self, searcher: BaseSearcher) -> Shards:
        catalogue, keys_of = self._holdings.catalogue, self._holdings.keys
        shards = searcher.open([catalogue.shard(n).index(searcher.name) for n in keys_of])
        timelines = [
            replace(timeline, files=keys[np.array(timeline.files, int)].tolist())
            for timeline, keys in zip(shards.timelines, keys_of.values(), strict=True)
        ]
        return replace(shards, timelines=timelines)
