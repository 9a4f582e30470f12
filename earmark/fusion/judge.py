"""From the evidence for each hit to the probability that it is right.

One logistic model gives each hit's likelihood ratio, which does not depend on how common its
keyword is or how long the archive. A second turns that into a probability, given the keyword's own
rate in the archive.

How a hit stands among its keyword's other hits says much in an hour of speech, where the best one
is usually right, and little in a hundred. So there are two of the first kind, with and without
that, and the one without takes over as the archive outgrows dev.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earmark.fusion.alignment import Candidates
from earmark.fusion.evidence import Evidence
from earmark.fusion.lessons import Lesson, importance
from earmark.fusion.logistic import Logistic
from earmark.odds import expit, log_expit
from earmark.scoring.twv import BETA
from earmark.search.keywords import Search

FOLDS = 5
# Occurrences that a keyword is taken to have besides those found, by the archive's length in devs.
_LENGTHS, _UNFOUND = (3, 10), (0.3, 1.0)
_LIKE_DEV = 6  # an archive up to this many times longer than dev counts as like it
_SHORTEST = 1 / 20  # of dev's length; no lesson is near anything less
_POWERS = (0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Judge:
    near: Logistic
    far: Logistic
    calibration: Logistic
    dev_seconds: int
    length_power: float | None = None  # of the hours in `Evidence`; None knows only dev's length
    pooled: bool = False  # whether it sees the mean of the members, and so fits any

    @classmethod
    def fit(
        cls, lessons: list[Lesson], penalty: float, dev_seconds: int, *, pooled: bool = False
    ) -> tuple["Judge", np.ndarray]:
        """Also each lesson's probabilities, end to end, by models that never saw the keyword."""
        right, weights = np.concatenate([one.right for one in lessons]), importance(lessons)

        def features(power: float, *, standing: bool = True) -> np.ndarray:
            seen = (_evidence(one.candidates, one.search, power, pooled) for one in lessons)
            return np.vstack([one.features(standing=standing) for one in seen])

        def fit(power: float) -> float:
            log_odds = Logistic.fit(x := features(power), right, weights, penalty).log_odds(x)
            return weights @ log_expit((2.0 * right - 1) * log_odds)

        inputs = features(power := max(_POWERS, key=fit))
        folds = np.concatenate([one.checksums for one in lessons]) % FOLDS
        ends = np.cumsum([len(one.right) for one in lessons])[:-1]
        unseen = np.split(cross_validate(inputs, right, weights, folds, penalty), ends)
        chances = np.vstack(
            [
                _beside_length(
                    in_context(odds, one.candidates, one.search, dev_seconds),
                    one.search,
                    dev_seconds,
                )
                for odds, one in zip(unseen, lessons, strict=True)
            ]
        )
        near = Logistic.fit(inputs, right, weights, penalty)
        far = Logistic.fit(features(power, standing=False), right, weights, penalty)
        calibration = Logistic.fit(chances, right, np.ones(len(right)), 1.0)
        judge = cls(near, far, calibration, dev_seconds, power, pooled)
        return judge, expit(calibration.log_odds(chances))

    def probabilities(self, candidates: Candidates, search: Search) -> np.ndarray:
        if (power := self.length_power) is not None:
            search = search._replace(trials=max(search.trials, int(_SHORTEST * self.dev_seconds)))
        evidence = _evidence(candidates, search, 1.0 if power is None else power, self.pooled)
        nearness = _nearness(search, self.dev_seconds)
        log_odds = nearness * self.near.log_odds(evidence.features())
        log_odds += (1 - nearness) * self.far.log_odds(evidence.features(standing=False))
        chances = in_context(log_odds, candidates, search, self.dev_seconds)
        if power is not None:
            chances = _beside_length(chances, search, self.dev_seconds)
        return expit(self.calibration.log_odds(chances))


def models_from(rows: Sequence[Sequence[float]]) -> tuple[Logistic, Logistic, Logistic]:
    """A judge's three, each from its weights and then its bias."""
    near, far, calibration = (Logistic(np.array(row[:-1]), row[-1]) for row in rows)
    return near, far, calibration


def cross_validate(
    features: np.ndarray, right: np.ndarray, weights: np.ndarray, folds: np.ndarray, penalty: float
) -> np.ndarray:
    log_odds = np.zeros(len(right))
    for fold in range(FOLDS):
        rest = folds != fold
        model = Logistic.fit(features[rest], right[rest], weights[rest], penalty)
        log_odds[~rest] = model.log_odds(features[~rest])
    return log_odds


def in_context(
    log_odds: np.ndarray, candidates: Candidates, search: Search, dev_seconds: int
) -> np.ndarray:
    """Log odds of being right, by Bayes' rule with the keyword's rate judged by its other hits."""
    keywords, log_ratio = candidates.keywords, log_odds + np.log(BETA)
    others = np.zeros(len(keywords))
    unfound = np.interp(search.trials / dev_seconds, _LENGTHS, _UNFOUND)
    for _ in range(10):
        rate = np.log((others + unfound) / max(search.trials, 1))
        chance = expit(log_ratio + rate)
        others = (np.bincount(keywords, chance)[keywords] - chance).clip(min=0)
    return (log_ratio + rate)[:, None]


def _evidence(candidates: Candidates, search: Search, power: float, pooled: bool) -> Evidence:
    evidence = Evidence.of(candidates, search, power)
    return evidence.pooled() if pooled else evidence


def _nearness(search: Search, dev_seconds: int) -> float:
    return min(1.0, _LIKE_DEV * dev_seconds / max(search.trials, 1))


def _beside_length(chances: np.ndarray, search: Search, dev_seconds: int) -> np.ndarray:
    length = _nearness(search, dev_seconds) * np.log(max(search.trials, 1) / dev_seconds)
    return np.column_stack([chances, np.full(len(chances), length)])
