"""A subspace GMM with speaker vectors, on another model's features."""

from pathlib import Path

from earmark.acoustic.base import FrameScores, Lattices
from earmark.acoustic.kaldi_model import KaldiModel
from earmark.dataset import read_text
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.binaries.sgmm import SgmmOptions, adapt_sgmm, decode_sgmm, train_sgmm
from kaldi_bridge.lang import Lang


class Model(KaldiModel):
    def train_into(self, out: Path) -> None:
        layout, train = self.context.layout, self.context.layout.set("train")
        options = SgmmOptions(
            leaves=self.scaled("leaves", 2500, 0.5),
            substates=self.scaled("substates", 6000, 0.8),
            ubm_gaussians=self.scaled("ubm_gaussians", 256, 0.4),
            iterations=self.options["iterations"],
        )
        speech, text, lang = self.adapted_features(train), read_text(train), Lang.read(layout.lang)
        with self.workspace() as space:
            train_sgmm(space, self.aligned_base, speech, text, lang, options, out)

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        with self.workspace() as space:
            adapt_sgmm(space, self.folder, self.graph("words"), self.adapted_features(data), out)

    def speaker_vectors(self, data: SetLayout) -> Path:
        return data.adaptation(self.name) / "vectors.ark"

    def frame_scores(self, data: SetLayout) -> FrameScores:
        raise InputError(
            f"models.{self.name}: Kaldi has no program that writes an SGMM's frame scores, so it "
            "cannot be part of another model. Combine its hits with other systems' instead."
        )

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        model, graph = self.folder / "final.mdl", self.graph(vocabulary)
        speech, vectors = self.adapted_features(data), self.speaker_vectors(data)
        with self.workspace() as space:
            yield from decode_sgmm(space, model, graph, speech, vectors, self.decode_options())
