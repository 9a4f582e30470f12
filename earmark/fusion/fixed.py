"""Combination by one of the papers' formulas, tuned apart for known and unknown keywords."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from earmark.fusion import formulas
from earmark.fusion.alignment import Candidates
from earmark.fusion.base import BaseCombiner
from earmark.scoring.twv import measure
from earmark.search.hits import Hits
from earmark.search.keywords import Search
from earmark.search.tuning import DevSet

_POWERS = (0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
_WEIGHTS = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


class Combiner(BaseCombiner):
    def tune(self, dev: DevSet, candidates: Candidates, out: Path) -> tuple[dict[str, Any], Hits]:
        parts = _by_kind(candidates, dev.search).items()
        parameters = {kind: self._tune_part(dev, part) for kind, part in parts}
        return parameters, self._combine(candidates, dev.search, parameters)

    def combine(self, candidates: Candidates, search: Search) -> Hits:
        return self._combine(candidates, search, self.parameters)

    def _combine(self, candidates: Candidates, search: Search, parameters: dict[str, Any]) -> Hits:
        parts = _by_kind(candidates, search).items()
        fused = [self._fuse(part, search.trials, **parameters[kind]) for kind, part in parts]
        return pd.concat(fused, ignore_index=True)

    def _tune_part(self, dev: DevSet, part: Candidates) -> dict[str, float]:
        """The power, and a weight under the name of each member, as far as the formula has them."""
        names = [f"weight_{member}" for member in self.members]
        if self.options["formula"] == "power_mean":
            fuse = partial(self._fuse, part, dev.search.trials)
            return dev.optimise(fuse, power=_POWERS, **dict.fromkeys(names, _WEIGHTS))[0]
        if self.options["formula"] in ("merge", "cascade"):
            return {}
        shares = formulas.normalise(part.scores, part.keywords, "sto")
        alone = (dev.reference.align(part.scored(column)[column > 0]) for column in shares.T)
        values = np.array([max(measure(one).mtwv or 0.0, 1e-6) for one in alone])
        return dict(zip(names, (values / values.sum()).tolist(), strict=True))

    def _fuse(self, part: Candidates, trials: int, power: float = 1.0, **named: float) -> Hits:
        weights = np.array([named.get(f"weight_{member}", 1.0) for member in self.members])
        if self.options["formula"] == "merge":
            fused = formulas.merged(part.scores, part.keywords)
        elif self.options["formula"] == "cascade":
            fused = formulas.cascade(part.scores, part.keywords)
        elif self.options["formula"] == "comb_mnz":
            fused = formulas.comb_mnz(part.scores, part.keywords, weights)
        else:
            scores = formulas.normalise(
                part.scores, part.keywords, self.options["normalise"], trials
            )
            # Weights that average 1 keep the result a probability.
            fused = formulas.power_mean(scores, weights / max(weights.mean(), 1e-9), power)
        return part.scored(fused)[fused > 0]


def _by_kind(candidates: Candidates, search: Search) -> dict[str, Candidates]:
    unknown = candidates.places["kwid"].isin(search.unknown_kwids).to_numpy()
    return {
        kind: Candidates(candidates.places[rows], candidates.scores[rows])
        for kind, rows in (("known", ~unknown), ("unknown", unknown))
    }
