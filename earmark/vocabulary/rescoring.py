"""Vocabularies that decode with their base's graph, then replace its language model's scores."""

import shutil
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from earmark.files import read_json, write_json
from earmark.vocabulary.base import BaseVocabulary, load_vocabulary
from earmark.vocabulary.derived import DerivedVocabulary, perplexity_of
from earmark.vocabulary.lattice_events import LatticeEvents, model_ids
from kaldi_bridge.lattice.lattice import Lattice
from lm.events import Events
from lm.interpolation import mix, tune_weights
from lm.model import Floats
from lm.symbols import Ids

_LM_WEIGHT = 12.0  # only decides which paths are within the beam


class RescoringVocabulary(DerivedVocabulary):
    """Its language model is a weighted sum of others, all in the symbols of `base_ngrams`."""

    @abstractmethod
    def train_models(self, out: Path) -> None:
        """Make and store whatever `own_scores` needs."""

    @abstractmethod
    def own_scores(self, events: Events) -> dict[str, Floats]:
        """The log10 probabilities of each model that this vocabulary adds."""

    def create(self, out: Path) -> None:
        self.base_lang.write(out)
        shutil.copy(self._base.folder / "lm.arpa", out)
        self.train_models(out)
        scores = self._all_scores(self.dev_events(self.base_ngrams.symbols))
        write_json(out / "lm.json", self.describe(self.base_ngrams) | tune_mixture(scores))

    def log10_probs(self, events: Events) -> Floats:
        scores = self._all_scores(events)
        return mix([scores[name] for name in self._weights], list(self._weights.values()))

    def rescore(self, lattices: Iterator[tuple[str, Lattice]]) -> Iterator[tuple[str, Lattice]]:
        return ((id_, self._rescore(lattice)) for id_, lattice in lattices)

    def _rescore(self, lattice: Lattice) -> Lattice:
        words = max(self.options["order"], self.base_ngrams.order) - 1
        split = LatticeEvents.of(lattice, self._model_ids, _LM_WEIGHT, words, self.options["beam"])
        return split.scored(self.log10_probs(split.events) - self._graph_scores(split.events))

    def _all_scores(self, events: Events) -> dict[str, Floats]:
        if isinstance(self._base, RescoringVocabulary):
            return {"base": self._base.log10_probs(events)} | self.own_scores(events)
        return {"base": self._graph_scores(events)} | self.own_scores(events)

    def _graph_scores(self, events: Events) -> Floats:
        return self.base_ngrams.log10_probs(events.grams(self.base_ngrams.order))

    @cached_property
    def _base(self) -> BaseVocabulary:
        return load_vocabulary(self.context, self.options["base"])

    @cached_property
    def _weights(self) -> dict[str, float]:
        return read_json(self.folder / "lm.json")["weights"]

    @cached_property
    def _model_ids(self) -> Ids:
        return model_ids(self.symbols, self.base_ngrams.symbols)


def tune_mixture(dev_scores: Mapping[str, Floats]) -> dict[str, Any]:
    """The weights of the named models, and the perplexities of each and of their mixture."""
    scores = list(dev_scores.values())
    weights = tune_weights(scores)
    return {
        "dev_perplexity": perplexity_of(mix(scores, weights)),
        "weights": dict(zip(dev_scores, weights, strict=True)),
        "perplexities": {name: perplexity_of(one) for name, one in dev_scores.items()},
    }
