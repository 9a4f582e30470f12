"""From a network's options to its sizes and its stages of training."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import torch
from torch import nn

from earmark.neural.augmentation import Augmentation, Filterbank
from earmark.neural.bodies import FeedForward
from earmark.neural.cross_entropy import CrossEntropy, Language, Learner, Regulariser
from earmark.neural.network import Network, Shape
from earmark.neural.trainer import Schedule, fit
from kaldi_bridge.data import FRAME_SECONDS

# Width and layers for three hours of speech.
_SIZES = {
    "tdnn": (256, 5),
    "blstm": (256, 3),
    "pnorm": (200, 3),
    "maxout": (400, 4),
    "sigmoid": (576, 4),
}
_EPOCHS, _TDNN_EPOCHS, _MOST_EPOCHS = 20, 8, 30
_MASKED_EPOCHS = 12  # a shorter training has no time to overfit, and masks only slow it
# The encoder has done most of the work, so a network on it is shallow and soon trained.
_HEAD_LAYERS, _HEAD_EPOCHS = 2, 5
_REFIT_SHARE = 1 / 3  # of the epochs, and of the learning rate
_LONG_CHUNK, _SHORT_CHUNK = 192, 48  # a feed-forward network needs little context
_STATE_SHARE, _PHONE_STATE_SHARE = 0.25, 0.4  # of the loss; the second if decoding uses them


@dataclass(frozen=True)
class Recipe:
    options: dict[str, Any]
    languages: Sequence[Language]  # the target first
    filterbank: Filterbank
    seed: int

    @cached_property
    def shape(self) -> Shape:
        options, target = self.options, self.languages[0]
        width, layers = _SIZES[options["architecture"]]
        layers = _HEAD_LAYERS if self._is_head else layers
        side = 4 * max(2, round((width * self._growth**0.25) ** 0.5 / 4))  # a grid needs a square
        return Shape(
            options["architecture"],
            inputs=target.train.inputs.shape[1],
            bins=len(self.filterbank.centres),
            width=options["width"] or side**2,
            layers=options["layers"] or layers,
            pdfs=int(target.pdfs.max()) + 1,
            bottleneck=options["bottleneck"] or 0,
            dropout=options["dropout"],
            centred=not options["stimulation"],  # which keeps most units near zero
            phone_states=int(target.states.max()) + 1 if options["phone_share"] else 0,
        )

    def train(self, scratch: Path, regulariser: Regulariser | None = None) -> Network:
        options = self.options
        torch.manual_seed(self.seed)
        learners = [Learner(self.shape, self.languages) for _ in range(options["ensemble"])]
        model = nn.ModuleList(learners)
        schedule = self._schedule
        epochs = schedule.epochs
        objective = self._objective(epochs, regulariser)
        if options["pretrain"] and self.shape.is_feed_forward:
            for depth in range(1, self.shape.layers + 1):
                for learner in learners:
                    cast(FeedForward, learner.network.body).depth = depth
                stage = replace(schedule, name=f"pre-training layer {depth}", epochs=1)
                fit(model, replace(objective, state_share=1.0), stage, scratch)
        fit(model, objective, schedule, scratch)
        if len(self.languages) > 1:
            rate = schedule.learning_rate / 3
            stage = replace(
                schedule, name="fine-tuning", epochs=-(-epochs // 2), learning_rate=rate
            )
            fit(model, replace(objective, languages=self.languages[:1]), stage, scratch)
        return learners[0].network

    def refit(self, network: Network, scratch: Path, regulariser: Regulariser | None) -> Network:
        """Train briefly on, as more speech has been added."""
        learner, first = Learner(network.shape, self.languages, network), self._schedule
        epochs, rate = math.ceil(first.epochs * _REFIT_SHARE), first.learning_rate * _REFIT_SHARE
        objective = self._objective(first.epochs, regulariser)
        if not network.shape.phone_states:  # the layer for them was not kept
            objective = replace(objective, state_share=0.0)
        schedule = replace(first, name="refitting", epochs=epochs, learning_rate=rate)
        fit(nn.ModuleList([learner]), objective, schedule, scratch)
        return network

    @property
    def _schedule(self) -> Schedule:
        options = self.options
        usual = _TDNN_EPOCHS if options["architecture"] == "tdnn" else _EPOCHS
        usual = _HEAD_EPOCHS if self._is_head else usual
        epochs = options["epochs"] or min(_MOST_EPOCHS, max(4, round(usual / self._growth**0.5)))
        return Schedule(
            "training", epochs, options["learning_rate"], options["patience"], self.seed
        )

    @property
    def _is_head(self) -> bool:
        return "encoder" in self.options["inputs"]

    @cached_property
    def _frames(self) -> int:
        return sum(len(language.train) for language in self.languages)

    @property
    def _growth(self) -> float:
        """The amount of speech, relative to three hours."""
        return self._frames * FRAME_SECONDS / (3 * 3600)

    def _objective(self, epochs: int, regulariser: Regulariser | None) -> CrossEntropy:
        options = self.options
        length = _SHORT_CHUNK if self.shape.is_feed_forward else _LONG_CHUNK
        # Longer training is split evenly between larger batches and more of them.
        batch_frames = min(2.2 * (epochs * self._frames) ** 0.5, 25_000)
        if (masking := options["masking"]) is None:
            masking = self._is_head or epochs >= _MASKED_EPOCHS
        return CrossEntropy(
            self.languages,
            Augmentation(self.filterbank, options["speed"], options["vtlp"], masking),
            length,
            max(2, round(batch_frames / length)),
            _PHONE_STATE_SHARE if options["phone_share"] else _STATE_SHARE,
            options["ensemble_share"],
            regulariser,
            options["ctc"],
        )
