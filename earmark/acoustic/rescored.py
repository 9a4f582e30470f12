"""Another model's lattices, with the acoustic scores of this one's base."""

from pathlib import Path

from earmark.acoustic.base import AcousticModel, FrameScores, Lattices, load_model
from earmark.dataset import read_set_lattices
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.sequence import rescore


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        """There is nothing to learn, only settings to check."""
        source = load_model(self.context, self.options["lattices_of"])
        if source.tree_folder != self.tree_folder:
            raise InputError(f"models.{self.name}.lattices_of: {source.name} has another tree")

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return load_model(self.context, self.options["base"]).frame_scores(data)

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        pdfs = TransitionModel.read(self.tree_folder / "final.mdl").pdf
        scores = self.frame_scores(data)
        for id_, lattice in read_set_lattices(data, self.options["lattices_of"], vocabulary):
            # Both come in one order, but an utterance with no path has no lattice.
            own = next(matrix for scored, matrix in scores if scored == id_)
            yield id_, rescore(lattice, pdfs, own)
