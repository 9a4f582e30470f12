"""Several models' lattices as one.

Its minimum-risk transcript is MBR system combination (Xu et al., 2011), and searching it is
lattice-level fusion.
"""

from pathlib import Path

from earmark.acoustic.base import AcousticModel, FrameScores, Lattices
from earmark.dataset import read_set_lattices
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.registry.lineage import tree_owner
from kaldi_bridge.data import read_speakers
from kaldi_bridge.lattice.union import join_lattices


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        members = self.options["lattices_of"]
        if len({tree_owner(self.context.config, member) for member in members}) > 1:
            raise InputError(f"models.{self.name}: {', '.join(members)} must share one tree")
        if len(self.options["offsets"]) not in (0, len(members)):
            raise InputError(f"models.{self.name}.offsets: give one for each of lattices_of")

    def frame_scores(self, data: SetLayout) -> FrameScores:
        raise InputError(f"models.{self.name}: a union has lattices, but no frame scores")

    def lattices(self, data: SetLayout, vocabulary: str) -> Lattices:
        members = self.options["lattices_of"]
        weights = [
            self.options["lm_weight"] + o for o in self.options["offsets"] or [0] * len(members)
        ]
        archives = [dict(read_set_lattices(data, member, vocabulary)) for member in members]
        for id_ in read_speakers(data.features):
            parts = [
                (a[id_], weight) for a, weight in zip(archives, weights, strict=True) if id_ in a
            ]
            if parts:
                yield id_, join_lattices(parts)
