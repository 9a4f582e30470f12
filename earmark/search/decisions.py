"""From scores to YES or NO, with every keyword's threshold moved to one half."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from earmark.scoring.twv import BETA
from earmark.search.hits import Hits


@dataclass(frozen=True)
class DecisionRule:
    """How one kind of keyword is decided.

    With "kst", a hit is accepted when that raises the expected TWV, given that the keyword occurs
    `scale` times the sum of its scores. With "sto", when it has more than `scale` of that sum.
    Scores are first raised to `power`. Speech shorter than `least_trials` seconds is taken to be
    so long, as in half a minute "kst" would accept nothing short of certainty.
    """

    normalisation: Literal["kst", "sto"] = "kst"
    scale: float = 1.0
    power: float = 1.0
    least_trials: int = 0

    def normalise(self, scores: np.ndarray, keywords: np.ndarray, trials: int) -> np.ndarray:
        """Scores between 0 and 1 that exceed one half where the answer is YES.

        `keywords` numbers each hit's keyword.
        """
        scores = scores**self.power
        totals = np.maximum(np.bincount(keywords, scores)[keywords], 1e-300)
        if self.normalisation == "sto":
            scores, threshold = scores / totals, np.full(len(scores), self.scale)
        else:
            expected = self.scale * totals
            threshold = BETA * expected / (max(trials, self.least_trials) + (BETA - 1) * expected)
        threshold = np.minimum(threshold, 0.999)  # a certain hit is right however common the word
        odds_for = scores * (1 - threshold)
        return odds_for / np.maximum(odds_for + (1 - scores) * threshold, 1e-300)


@dataclass(frozen=True)
class Decisions:
    known: DecisionRule = DecisionRule()
    unknown: DecisionRule = DecisionRule()

    def apply(self, hits: Hits, unknown_kwids: Collection[str], trials: int) -> Hits:
        keywords, raw = pd.factorize(hits["kwid"])[0], hits["score"].to_numpy()
        scores = np.where(
            hits["kwid"].isin(unknown_kwids),
            self.unknown.normalise(raw, keywords, trials),
            self.known.normalise(raw, keywords, trials),
        )
        return hits.assign(score=scores, decision=scores > 0.5)
