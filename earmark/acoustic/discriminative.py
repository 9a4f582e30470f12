"""A GMM trained further by boosted MMI or MPE, after its features if fMPE is asked for.

It keeps its base's speaker transforms.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from earmark.acoustic.base import AcousticModel, FrameScores, adapted_features, load_model
from earmark.acoustic.rivals import training_rivals
from earmark.acoustic.scratch import scratch_folder
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.discriminative import improve_mixtures
from kaldi_bridge.embedded.fmpe import Follower, train_offsets
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.offsets import Offsets
from kaldi_bridge.embedded.retraining import aligned_frames
from kaldi_bridge.formats.gmm import Mixtures, read_gmm_model, write_gmm_model
from kaldi_bridge.lattice.sequence import Rivals

log = logging.getLogger(__name__)
_USUAL_DIM = 40
_OFFSETS = "fmpe.npz"


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        options, base = self.options, base_gmm(self)
        transitions, mixtures = read_gmm_model(base / "final.mdl")
        speech = adapted_features(self.context, options["base"], self.context.layout.set("train"))
        scale = self.acoustic_scale * score_scale(speech)
        with scratch_folder(self) as scratch:
            found = training_rivals(self, mixture_scores(base, speech), scratch)
            by_id = {id_: rivals for id_, _, rivals in found}
            speech = speech.only(by_id)
            rivals = [by_id[id_] for id_ in speech.ids]
            if options["fmpe_iterations"]:
                pdfs = transitions.pdf[aligned_frames(speech, self.tree_folder)]
                follower = Follower(mixtures, speech.frames, pdfs, self.context.threads)
                speech, mixtures = self._train_features(follower, speech, rivals, scale, out)
            utterances = [(speech[u], own) for u, own in enumerate(rivals)]
            for iteration in range(1, options["iterations"] + 1):
                mixtures, value = improve_mixtures(
                    mixtures, utterances, scale, options["smoothing"]
                )
                log.info(
                    "iteration %d: %s was %.4f a frame", iteration, options["criterion"], value
                )
        write_gmm_model(out / "final.mdl", transitions, mixtures)

    def _train_features(
        self, follower: Follower, speech: Speech, rivals: Sequence[Rivals], scale: float, out: Path
    ) -> tuple[Speech, Mixtures]:
        offsets = Offsets.start(speech.frames, self.options["fmpe_gaussians"])
        steps = [self.options["fmpe_step"]] * self.options["fmpe_iterations"]
        offsets = train_offsets(follower, offsets, speech, rivals, scale, steps)
        offsets.write(out / _OFFSETS)
        moved = offsets.apply(speech)
        return moved, follower.follow(moved.frames)

    def adapted_features(self, data: SetLayout) -> Speech:
        speech = adapted_features(self.context, self.options["base"], data)
        if not self.options["fmpe_iterations"]:
            return speech
        return Offsets.read(self.folder / _OFFSETS).apply(speech)

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return mixture_scores(self.folder, self.adapted_features(data))


def base_gmm(model: AcousticModel) -> Path:
    """The folder of the model's base, which must be a GMM."""
    base = load_model(model.context, model.options["base"])
    if base.options["type"] not in ("gmm", "tandem", "discriminative"):
        cause = f"{base.name} is not a GMM of type gmm, tandem or discriminative"
        raise InputError(f"models.{model.name}.base: {cause}")
    return base.folder


def mixture_scores(gmm: Path, speech: Speech) -> FrameScores:
    scorer, scale = Scorer.of(read_gmm_model(gmm / "final.mdl")[1]), score_scale(speech)
    return ((id_, scale * scorer.frame_scores(frames)) for id_, frames in speech.items())


def score_scale(speech: Speech) -> float:
    """Scores spread out with every feature added. This keeps the usual LM weights in range."""
    return min(1.0, _USUAL_DIM / speech.frames.shape[1])
