"""Lattices rescored by a recurrent model of words."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from earmark.vocabulary.rescoring import RescoringVocabulary
from lm.events import Events
from lm.model import Floats

# PyTorch is imported late: that is slow, and a query needs only the words.
if TYPE_CHECKING:
    from lm.shortlist import ShortlistModel

_FILE = "recurrent.npz"


class Vocabulary(RescoringVocabulary):
    def train_models(self, out: Path) -> None:
        import torch

        from lm.recurrent import RecurrentModel, Training
        from lm.shortlist import ShortlistModel, shortlist

        torch.set_num_threads(self.context.threads)
        train, dev = self.texts.train, self.texts.dev
        symbols = shortlist(self.base_ngrams, train, self.options["shortlist"])
        training = Training.of(self.options, self.context.config["seed"])
        network = RecurrentModel.train(symbols, train, dev, training)
        network.write(out / _FILE)
        self._model = ShortlistModel(self.base_ngrams, network)

    def own_scores(self, events: Events) -> dict[str, Floats]:
        return {"recurrent": self._model.log10_probs(events)}

    @cached_property
    def _model(self) -> "ShortlistModel":
        from lm.recurrent import RecurrentModel
        from lm.shortlist import ShortlistModel

        return ShortlistModel(self.base_ngrams, RecurrentModel.read(self.folder / _FILE))
