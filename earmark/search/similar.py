"""Search in lattices for whatever sounds like a keyword: proxy words, subwords or bare units."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from earmark.climbing import Choices
from earmark.dataset import read_text, spoken
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.search.base import BaseSearcher
from earmark.search.confusions import EditWeights, count_confusions
from earmark.search.expansion import Expander
from earmark.search.hits import Hits, joined, strongest
from earmark.search.keywords import Queries
from earmark.search.matching import Pruning, find_similar
from earmark.search.posterior_index import (
    POSTERIOR_SCALES,
    PosteriorIndex,
    Weighting,
    exact_matches,
)
from earmark.search.shards import Arrays, Matches, Shards
from earmark.search.storage import named, stored, write_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet
from earmark.search.unit_graph import PhoneArcs, UnitGraph, UnitIndexer
from earmark.search.units import SILENCE, Speller, Spelling
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.lattice import Lattice

Lattices = Iterable[tuple[str, Lattice]]

_EDIT_CHOICES = {
    "edit_scale": Choices((0.03, 0.1, 0.3, 0.6, 1.0), usual=1.0),
    "edit_power": Choices((0.6, 0.8, 1.0, 1.3, 1.6), usual=0.8),
    "inside_word": Choices((0.003, 0.01, 0.03, 0.1, 0.3), usual=0.03),
    "split_word": Choices((0.1, 0.3, 0.6, 1.0, 1.5), usual=0.6),
}


@dataclass(frozen=True)
class SoundAlikes:
    """The search itself, apart from any run folder, so that it serves Kaldi's lattices too."""

    transitions: TransitionModel
    speller: Speller
    word_ids: Mapping[str, int]
    options: Mapping[str, Any]

    def tune(
        self,
        dev: DevSet,
        text: Mapping[str, list[str]],
        lattices: Lattices,
        lm_weights: Sequence[float] | Choices,
    ) -> tuple[np.ndarray, dict[str, Any], Hits]:
        """Confusion counts, the best parameters, and their hits.

        Each fold of dev is searched with the confusions of the others.
        """
        lattices, lm_weight = list(lattices), Choices.of(lm_weights).usual
        folds = [own for ids in dev.folds if (own := [one for one in lattices if one[0] in ids])]
        counts = [self._confusions(text, fold, lm_weight) for fold in folds]
        confusions = np.sum(counts, axis=0)

        @lru_cache(maxsize=3)
        def parts_for(weighting: Weighting) -> list[tuple[Shards, np.ndarray]]:
            return [
                (Shards.single(dev.timeline, self.index(fold, dev.timeline, weighting)), others)
                for fold, others in zip(folds, confusions - counts, strict=True)
            ]

        def search(**parameters: float) -> Hits:
            return self._find(parts_for(Weighting.of(parameters)), dev.queries, parameters)

        weightings = {"posterior_scale": POSTERIOR_SCALES, "lm_weight": lm_weights}
        # The edits' scale matters most, and every other choice depends on it.
        choices = {"edit_scale": _EDIT_CHOICES["edit_scale"], **weightings, **_EDIT_CHOICES}
        return confusions, *dev.optimise(search, **choices)

    def _confusions(
        self, text: Mapping[str, list[str]], lattices: Lattices, lm_weight: float
    ) -> np.ndarray:
        def heard(lattice: Lattice) -> list[int]:
            path = lattice.best_path(lattice.costs(lm_weight))
            units = self.speller.units.of_phone[PhoneArcs.of(lattice, path, self.transitions).phone]
            return units[units != SILENCE].tolist()

        said = {id_: self.speller.sentence(spoken(words)) for id_, words in text.items()}
        pairs = ((said[id_], heard(lattice)) for id_, lattice in lattices if id_ in said)
        return count_confusions(pairs, len(self.speller.units))

    def index(
        self, lattices: Lattices, timeline: Timeline, weighting: Weighting
    ) -> dict[str, np.ndarray]:
        indexer = UnitIndexer(self.transitions, self.speller.units, timeline, self.options["merge"])
        lm_cut = (1 - self.options["lm_scale"]) * weighting.posterior_scale
        graphs, words = [], []
        for id_, lattice in lattices:
            costs = weighting.costs(lattice) - lm_cut * lattice.graph_cost
            graphs.append(indexer.graph(id_, lattice, costs))
            if self.options["known"] != "similar":
                words.append(PosteriorIndex.arcs_of(lattice, timeline.offset_of[id_], weighting))
        return named(UnitGraph.join(graphs), PosteriorIndex.of_arcs(words))

    def find(
        self,
        shards: Shards,
        queries: Queries,
        confusions: np.ndarray,
        parameters: Mapping[str, float],
    ) -> Hits:
        return self._find([(shards, confusions)], queries, parameters)

    def _find(
        self, parts: list[tuple[Shards, np.ndarray]], queries: Queries, tuned: Mapping[str, float]
    ) -> Hits:
        """In parts of one timeline, each with its own confusions."""
        known, ids, shards = self.options["known"], self.word_ids, parts[0][0]
        found, settled = [], set()
        if known != "similar":
            found.append(joined(exact_matches(own, queries, ids) for own, _ in parts))
            settled = set(np.array(list(queries), object)[found[0][0][:, 0]])
        if known == "exact":
            settled = {kwid for kwid, words in queries.items() if set(words) <= ids.keys()}
        alike = (self._alike(own, queries, settled, _edit_weights(c, tuned)) for own, c in parts)
        found.append(strongest(*joined(alike), shards.seconds))
        return shards.timeline.hits(list(queries), *joined(found))

    def _alike(
        self, shards: Shards, queries: Queries, settled: set[str], edits: EditWeights
    ) -> Matches:
        kwids = list(queries)
        ways: dict[str, list[tuple[Spelling, float]]] = defaultdict(list)
        expander = Expander(edits) if (count := self.options["expansions"]) else None
        for number, one in self.speller.spell(queries):
            if kwids[number] not in settled:
                ways[kwids[number]] += expander.best(one, count) if expander else [(one, 1.0)]
        edits = edits.exact() if expander else edits

        def search(_: Timeline, arrays: Arrays, asked: Queries) -> Matches:
            own = enumerate(ways.get(kwid, []) for kwid in asked)
            spellings = [(n, one, weight) for n, some in own for one, weight in some]
            return find_similar(stored(UnitGraph, arrays), spellings, edits, Pruning())

        return shards.matches(search, queries)


class Searcher(BaseSearcher):
    @cached_property
    def _search(self) -> SoundAlikes:
        transitions = TransitionModel.read(self.tree_folder / "final.mdl")
        return SoundAlikes(transitions, self.speller, self.vocabulary.word_ids, self.options)

    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        text, lattices = read_text(dev.data), self.lattices_of(dev.data)
        confusions, parameters, hits = self._search.tune(dev, text, lattices, self.lm_weights)
        np.save(out / "confusions.npy", confusions)
        return parameters, hits

    def build_index(self, data: SetLayout, out: Path) -> None:
        timeline, lattices = Timeline.of_set(data), self.lattices_of(data)
        write_index(
            out, timeline, self._search.index(lattices, timeline, Weighting.of(self.parameters))
        )

    def find(self, shards: Shards, queries: Queries) -> Hits:
        return self._search.find(shards, queries, self._confusions, self.parameters)

    @cached_property
    def swaps(self) -> np.ndarray:
        return _edit_weights(self._confusions, self.parameters).swap

    @cached_property
    def _confusions(self) -> np.ndarray:
        confusions = np.load(self.folder / "confusions.npy")
        if confusions.shape != (len(self.speller.units),) * 2:  # the kernel would not notice
            raise InputError("it does not fit the model's units", self.folder / "confusions.npy")
        return confusions


def _edit_weights(confusions: np.ndarray, parameters: Mapping[str, float]) -> EditWeights:
    return EditWeights.from_counts(confusions, *(parameters[name] for name in _EDIT_CHOICES))
