"""A speaker-adapted GMM on a network's bottleneck, beside PLP and pitch (Rath et al., 2014)."""

from pathlib import Path
from tempfile import TemporaryDirectory

from earmark.acoustic.base import AcousticModel, FrameScores
from earmark.acoustic.discriminative import mixture_scores
from earmark.acoustic.inputs import side_by_side
from earmark.acoustic.network import load_network
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech, read_speakers, write_data
from kaldi_bridge.embedded.retraining import retrain_gmm
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.gmm import read_gmm_model
from kaldi_bridge.formats.stream import read_matrix
from kaldi_bridge.frontend import adapt, project, projected_speech
from kaldi_bridge.lang import PhoneSet


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        layout, gmm = self.context.layout, self.tree_folder
        speech, silence = self._joined(layout.set("train")), PhoneSet.read(layout.lang).silence
        gaussians = self.options["gaussians"] or len(read_gmm_model(gmm / "final.mdl")[1].weights)
        retrain_gmm(speech, gmm, silence, gaussians, self.context.threads, out)

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        with TemporaryDirectory(dir=out) as features:
            write_data(Path(features), self._joined(data).items(), read_speakers(data.features))
            transforms = self.context.engine.adapt(self.folder, self.graph("words"), Path(features))
        write_matrices(out / "trans.ark", transforms.items())

    def adapted_features(self, data: SetLayout) -> Speech:
        speech = project(self._joined(data), read_matrix(self.folder / "final.mat"))
        return adapt(speech, dict(read_matrices(self.transforms(data))))

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return mixture_scores(self.folder, self.adapted_features(data))

    def _joined(self, data: SetLayout) -> Speech:
        """With each speaker's mean taken off, as an engine reads any features."""
        bottleneck = load_network(self.context, self.options["network"]).bottleneck_features(data)
        speech = side_by_side(bottleneck, projected_speech(self.tree_folder, data.features))
        groups = speech.by_speaker().items()
        means = {who: speech.select(own).frames.mean(axis=0, dtype=float) for who, own in groups}
        return speech.map(lambda frames, who: frames - means[who])
