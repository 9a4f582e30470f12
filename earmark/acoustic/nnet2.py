"""Kaldi's p-norm network, on its base's adapted features and tree."""

from pathlib import Path

from earmark.acoustic.base import FrameScores, Lattices
from earmark.acoustic.kaldi_model import KaldiModel
from earmark.layout import SetLayout
from kaldi_bridge.binaries.decoding import decode
from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.binaries.nnet2 import Nnet2Options, nnet2_scores, train_nnet2
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.lang import PhoneSet


class Model(KaldiModel):
    acoustic_scale = 0.1

    def workspace(self) -> Workspace:
        return Workspace(Installation.find(self.context.config["kaldi_root"]), self.context.threads)

    def train_into(self, out: Path) -> None:
        layout = self.context.layout
        given = ("layers", "group", "splice", "epochs", "learning_rates", "minibatch")
        options = Nnet2Options(
            width=self.scaled("width", 200, 0.25),
            seed=self.context.config["seed"],
            **{key: self.options[key] for key in given},
        )
        speech, phones = self.adapted_features(layout.set("train")), PhoneSet.read(layout.lang)
        with self.workspace() as space:
            train_nnet2(space, self.aligned_base, speech, phones.silence, options, out)

    def frame_scores(self, data: SetLayout) -> FrameScores:
        with self.workspace() as space:
            yield from nnet2_scores(space, self.folder / "final.mdl", self.adapted_features(data))

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        graph, features = self.graph(vocabulary), self.adapted_features(data).items()
        with self.workspace() as space:
            space.link(self.folder / "final.mdl")
            yield from decode(space, graph, features, self.decode_options(), "nnet-latgen-faster")
