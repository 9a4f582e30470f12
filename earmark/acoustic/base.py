"""What every acoustic model can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from earmark.context import Context
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.registry.lineage import reads_encoder, tree_owner
from earmark.registry.methods import method_of
from kaldi_bridge.data import Speech
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.lattice.lattice import Lattice

FrameScores = Iterator[tuple[str, np.ndarray]]  # each utterance's frames × pdfs log-likelihoods
Lattices = Iterator[tuple[str, Lattice]]

_LM_WEIGHT_ON_ENCODER = 5


class AcousticModel(ABC):
    """A type of model is a subclass called `Model`, in a module that `workflow/methods/` names."""

    acoustic_scale = 1 / 12  # while decoding; search tunes its own

    def __init__(self, context: Context, name: str):
        self.context, self.name = context, name
        self.options: dict[str, Any] = context.config["models"][name]
        self.folder = context.layout.model(name)

    @abstractmethod
    def train_into(self, out: Path) -> None:
        """Fill the model's folder. One with its own tree writes `tree` and `final.mdl` there."""

    def refit_into(self, out: Path) -> None:
        """Fill a folder like the model's, from dev too. Only called for methods marked `refits`."""
        raise NotImplementedError

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        """Fill `data.adaptation(name)`. Only called for methods marked `adapts`."""
        raise NotImplementedError

    def share_pass(self, data: SetLayout) -> None:  # noqa: B027
        """Do once, into `data.shared_pass(name)`, what each call of `frame_scores` would repeat."""

    @abstractmethod
    def frame_scores(self, data: SetLayout) -> FrameScores:
        """Scores for every utterance, in the order of its features."""

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        return self.decode_scores(self.frame_scores(data), vocabulary)

    def decode_scores(self, scores: FrameScores, vocabulary: str) -> Lattices:
        model, options = self.tree_folder / "final.mdl", self.decode_options()
        return self.context.engine.decode_scores(model, self.graph(vocabulary), scores, options)

    @property
    def tree_folder(self) -> Path:
        return self.context.layout.model(tree_owner(self.context.config, self.name))

    def graph(self, vocabulary: str) -> Path:
        return self.context.layout.graph(tree_owner(self.context.config, self.name), vocabulary)

    def transforms(self, data: SetLayout) -> Path:
        """A GMM's fMLLR. Train's speakers were adapted to in training, with their transcripts."""
        is_train = data == self.context.layout.set("train")
        return (self.folder if is_train else data.adaptation(self.name)) / "trans.ark"

    @property
    def usual_lm_weight(self) -> float:
        """Where tuning starts. A network on an encoder is best heard over the language model."""
        is_head = reads_encoder(self.context.config, [self.name])
        return _LM_WEIGHT_ON_ENCODER if is_head else 1 / self.acoustic_scale

    def decode_options(self) -> DecodeOptions:
        chosen = self.context.config["decode"] | self.options["decode"]
        return DecodeOptions(**{"acoustic_scale": 1 / self.usual_lm_weight} | chosen)


def load_model(context: Context, name: str) -> AcousticModel:
    return method_of(context.config, "models", name).load().Model(context, name)


def adapted_features(context: Context, name: str, data: SetLayout) -> Speech:
    """The features that a model offers to those that build on it."""
    model = load_model(context, name)
    if not hasattr(model, "adapted_features"):
        kind = model.options["type"]
        raise InputError(f"models.{name}: a {kind} model has no features for others to build on")
    return model.adapted_features(data)
