"""Joint decoding (Wang et al., 2015): one pass over several models' weighted log-likelihoods."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel, FrameScores, load_model
from earmark.acoustic.hypotheses import quick_lattices
from earmark.acoustic.joint_tuning import Heard, read_weights, tune_weights, write_weights
from earmark.dataset import read_text, spoken
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.registry.lineage import tunes_weights
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.tables import read_symbols
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.sequence import rescore

_Shares = Mapping[AcousticModel, float]


class Model(AcousticModel):
    def train_into(self, out: Path) -> None:
        members = self._members
        if stray := [one.name for one in members if one.tree_folder != self.tree_folder]:
            raise InputError(
                f"models.{self.name}: {stray[0]} and {members[0].name} have different trees"
            )
        if tunes_weights(self.options):
            write_weights(out, self._tune())
        else:
            _ = self._shares  # which checks the weights

    def frame_scores(self, data: SetLayout) -> FrameScores:
        return _weighted_scores(self._shares, data)

    @property
    def usual_lm_weight(self) -> float:
        return _lm_weight(self._shares)

    def decode_options(self) -> DecodeOptions:
        """The members' scales and beams, weighted as their scores are."""
        members, shares = zip(*self._shares.items(), strict=True)
        own = [vars(member.decode_options()) for member in members]
        means = {key: np.dot(shares, [one[key] for one in own]).item() for key in own[0]}
        chosen = means | {key: round(means[key]) for key in ("max_active", "max_density")}
        return DecodeOptions(**chosen | self.options["decode"])

    def _tune(self) -> list[float]:
        """Dev is decoded once, with equal weights, and each member then scores those lattices."""
        dev, graph, members = self.context.layout.set("dev"), self.graph("words"), self._members
        equal = dict.fromkeys(members, 1 / len(members))
        lm_weight = _lm_weight(equal)
        lattices = dict(quick_lattices(self, _weighted_scores(equal, dev), graph, lm_weight))
        pdfs = TransitionModel.read(self.tree_folder / "final.mdl").pdf
        heard = {}
        for scored in zip(*(member.frame_scores(dev) for member in members), strict=True):
            if (id_ := scored[0][0]) in lattices:
                costs = [rescore(lattices[id_], pdfs, own).acoustic_cost for _, own in scored]
                heard[id_] = Heard(lattices[id_], np.array(costs))
        references = {id_: spoken(line) for id_, line in read_text(dev).items()}
        symbols = read_symbols(graph / "words.txt")
        return tune_weights(heard, references, symbols, len(members), lm_weight)

    @cached_property
    def _members(self) -> list[AcousticModel]:
        return [load_model(self.context, name) for name in self.options["members"]]

    @cached_property
    def _shares(self) -> _Shares:
        """Weights that sum to one, so that the usual LM weights and beams still fit."""
        weights: Sequence[float] = [1] * len(self._members)
        if tunes_weights(self.options):
            weights = read_weights(self.folder)
        elif isinstance(self.options["weights"], list):
            weights = self.options["weights"] or weights
        if len(weights) != len(self._members) or not any(weights):
            raise InputError(f"models.{self.name}.weights: give one for each member, not all zero")
        return {one: w / sum(weights) for one, w in zip(self._members, weights, strict=True) if w}


def _weighted_scores(shares: _Shares, data: SetLayout) -> FrameScores:
    for scored in zip(*(member.frame_scores(data) for member in shares), strict=True):
        first, *rest = (w * scores for w, (_, scores) in zip(shares.values(), scored, strict=True))
        yield scored[0][0], sum(rest, first)


def _lm_weight(shares: _Shares) -> float:
    return 1 / sum(share / member.usual_lm_weight for member, share in shares.items())
