"""Features for other models: a network's bottleneck and the base's, spliced and reduced by LDA."""

from pathlib import Path

from earmark.acoustic.base import AcousticModel, FrameScores, adapted_features
from earmark.acoustic.inputs import side_by_side
from earmark.acoustic.network import load_network
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.retraining import aligned_frames
from kaldi_bridge.embedded.transforms import estimate_lda
from kaldi_bridge.formats.stream import read_matrix, write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.frontend import project


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        speech = self._joined(self.context.layout.set("train"))
        transitions = TransitionModel.read(self.tree_folder / "final.mdl")
        pdfs = transitions.pdf[aligned_frames(speech, self.tree_folder)]
        splice, dim = self.options["splice"], self.options["lda_dim"]
        write_matrix(out / "final.mat", estimate_lda(speech, pdfs, splice, dim))

    def adapted_features(self, data: SetLayout) -> Speech:
        return project(self._joined(data), read_matrix(self.folder / "final.mat"))

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return load_network(self.context, self.options["network"]).frame_scores(data)

    def _joined(self, data: SetLayout) -> Speech:
        bottleneck = load_network(self.context, self.options["network"]).bottleneck_features(data)
        return side_by_side(bottleneck, adapted_features(self.context, self.options["base"], data))
