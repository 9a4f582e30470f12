"""Joint decoding (Wang et al., 2015): one pass over several models' weighted log-likelihoods."""

from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel, FrameScores, load_model
from earmark.errors import InputError
from earmark.layout import SetLayout
from kaldi_bridge.engine import DecodeOptions


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        """There is nothing to learn, only settings to check."""
        self._shares()

    def frame_scores(self, data: SetLayout) -> FrameScores:
        members, shares = zip(*self._shares().items(), strict=True)
        for scored in zip(*(member.frame_scores(data) for member in members), strict=True):
            first, *rest = (w * scores for w, (_, scores) in zip(shares, scored, strict=True))
            yield scored[0][0], sum(rest, first)

    def decode_options(self) -> DecodeOptions:
        """The members' scales and beams, weighted as their scores are."""
        members, shares = zip(*self._shares().items(), strict=True)
        own = [vars(member.decode_options()) for member in members]
        means = {key: np.dot(shares, [one[key] for one in own]).item() for key in own[0]}
        chosen = means | {key: round(means[key]) for key in ("max_active", "max_density")}
        return DecodeOptions(**chosen | self.options["decode"])

    def _shares(self) -> dict[AcousticModel, float]:
        """Weights that sum to one, so that the usual LM weights and beams still fit."""
        members = [load_model(self.context, name) for name in self.options["members"]]
        weights = self.options["weights"] or [1] * len(members)
        if len(weights) != len(members) or not any(weights):
            raise InputError(f"models.{self.name}.weights: give one for each member, not all zero")
        if stray := [one.name for one in members if one.tree_folder != self.tree_folder]:
            raise InputError(
                f"models.{self.name}: {stray[0]} and {members[0].name} have different trees"
            )
        return {one: w / sum(weights) for one, w in zip(members, weights, strict=True) if w}
