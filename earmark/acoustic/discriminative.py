"""A GMM trained further by boosted MMI or MPE. It keeps its base's features and transforms."""

import logging
from pathlib import Path

from earmark.acoustic.base import AcousticModel, FrameScores, adapted_features, load_model
from earmark.acoustic.rivals import training_rivals
from earmark.acoustic.scratch import scratch_folder
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.discriminative import improve_mixtures
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.formats.gmm import read_gmm_model, write_gmm_model

log = logging.getLogger(__name__)
_USUAL_DIM = 40


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        options, train = self.options, self.context.layout.set("train")
        base = load_model(self.context, options["base"])
        if base.options["type"] not in ("gmm", "tandem", "discriminative"):
            raise InputError(f"models.{self.name}.base: {base.name} is not a GMM")
        transitions, mixtures = read_gmm_model(base.folder / "final.mdl")
        speech = self.adapted_features(train)
        scale = self.acoustic_scale * _score_scale(speech)
        with scratch_folder(self) as scratch:
            found = training_rivals(self, mixture_scores(base.folder, speech), scratch)
            frames = dict(speech.items())
            utterances = [(frames[id_], rivals) for id_, _, rivals in found]
            for iteration in range(1, options["iterations"] + 1):
                mixtures, value = improve_mixtures(
                    mixtures, utterances, scale, options["smoothing"]
                )
                log.info(
                    "iteration %d: %s was %.4f a frame", iteration, options["criterion"], value
                )
        write_gmm_model(out / "final.mdl", transitions, mixtures)

    def adapted_features(self, data: SetLayout) -> Speech:
        return adapted_features(self.context, self.options["base"], data)

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return mixture_scores(self.folder, self.adapted_features(data))


def mixture_scores(gmm: Path, speech: Speech) -> FrameScores:
    scorer, scale = Scorer.of(read_gmm_model(gmm / "final.mdl")[1]), _score_scale(speech)
    return ((id_, scale * scorer.frame_scores(frames)) for id_, frames in speech.items())


def _score_scale(speech: Speech) -> float:
    """Scores spread out with every feature added. This keeps the usual LM weights in range."""
    return min(1.0, _USUAL_DIM / speech.frames.shape[1])
