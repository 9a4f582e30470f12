"""Lattices rescored by class models of spelling, a skip bigram and a rational-discount trigram."""

from functools import cached_property
from pathlib import Path

from earmark.vocabulary.rescoring import RescoringVocabulary
from lm.classes import ORDER, ClassModels
from lm.events import Events
from lm.model import Floats


class Vocabulary(RescoringVocabulary):
    def train_models(self, out: Path) -> None:
        dev = self.dev_events(self.base_ngrams.symbols).grams(ORDER)
        self._models = ClassModels.train(self.base_ngrams, self.texts.train, dev)
        self._models.write(out)

    def own_scores(self, events: Events) -> dict[str, Floats]:
        grams = events.grams(ORDER)
        return {name: model.log10_probs(grams) for name, model in self._models.named.items()}

    @cached_property
    def _models(self) -> ClassModels:
        return ClassModels.read(self.folder, self.base_ngrams)
