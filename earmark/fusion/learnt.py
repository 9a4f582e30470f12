"""Fusion learnt on dev, which ends in the probability that a hit is right.

A logistic model first gives each place a likelihood ratio: how much likelier its evidence is where
the keyword was said than in a second of other speech. That depends neither on how common the
keyword is nor on how long the archive is. The probability then follows from the ratio and the
keyword's own rate in the archive.

How a hit stands among its keyword's other hits says much in an hour of speech, where the best one
is usually right, and little in a hundred. So there are two models, with and without that, and the
second takes over as the archive outgrows dev.

A small dev teaches too little, and `prior` has models that were learnt on other languages.
"""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from earmark.fusion import prior
from earmark.fusion.alignment import Candidates
from earmark.fusion.base import BaseCombiner
from earmark.fusion.evidence import Evidence
from earmark.fusion.logistic import Logistic
from earmark.odds import expit
from earmark.scoring.twv import BETA
from earmark.search.hits import Hits
from earmark.search.keywords import Search
from earmark.search.tuning import DevSet

_FOLDS = 5
_PENALTIES = (0.3, 3.0, 30.0)
_UNFOUND = 0.3  # occurrences that a keyword is taken to have besides those found
_LIKE_DEV = 4  # an archive up to this many times longer than dev counts as like it


class Lesson(NamedTuple):
    """The places that a dev set's reference can judge."""

    candidates: Candidates
    search: Search
    evidence: Evidence
    right: np.ndarray
    gains: np.ndarray  # in TWV, of accepting each
    importance: np.ndarray  # so weighted, the odds that a model learns are the ratio over beta

    @classmethod
    def of(cls, dev: DevSet, candidates: Candidates) -> "Lesson":
        judged, gains = dev.judge(candidates.scored(candidates.scores.sum(axis=1)))
        candidates = Candidates(
            candidates.places.loc[judged.index], candidates.scores[judged.index]
        )
        importance = np.abs(gains) * sum(count > 0 for count in dev.reference.counts.values())
        evidence, right = Evidence.of(candidates, dev.search), judged["correct"].to_numpy()
        return cls(candidates, dev.search, evidence, right, gains, importance)


class Combiner(BaseCombiner):
    usual_rule = prior.RULE

    def tune(self, dev: DevSet, candidates: Candidates, out: Path) -> tuple[dict[str, Any], Hits]:
        if not dev.is_small:
            return self._learn(Lesson.of(dev, candidates), out)
        np.savez(out / "models.npz", prior.NEAR, prior.FAR, prior.CALIBRATION)
        parameters = {"pooled": True, "dev_seconds": prior.DEV_SECONDS}
        return parameters, _fuse(out, parameters, candidates, dev.search)

    def combine(self, candidates: Candidates, search: Search) -> Hits:
        return _fuse(self.folder, self.parameters, candidates, search)

    def _learn(self, lesson: Lesson, out: Path) -> tuple[dict[str, Any], Hits]:
        """Dev's hits are scored by models that never saw their keyword."""
        candidates, search, evidence, right, gains, importance = lesson
        kwids = candidates.places["kwid"]
        folds = np.array([zlib.crc32(kwid.encode()) % _FOLDS for kwid in kwids])

        def cross_validate(members: Sequence[int], penalty: float) -> np.ndarray:
            features, log_odds = evidence.features(members), np.zeros(len(right))
            for fold in range(_FOLDS):
                rest = folds != fold
                model = Logistic.fit(features[rest], right[rest], importance[rest], penalty)
                log_odds[~rest] = model.log_odds(features[~rest])
            return log_odds

        def value(log_odds: np.ndarray) -> float:
            return float(gains @ expit(4 * log_odds))  # TWV, with the threshold a little softened

        everyone = range(len(self.members))
        tried = {penalty: cross_validate(everyone, penalty) for penalty in _PENALTIES}
        penalty = max(tried, key=lambda penalty: value(tried[penalty]))
        chances = in_context(tried[penalty], candidates, search)
        calibration = Logistic.fit(chances, right, np.ones(len(right)), 1.0)
        near, far = (
            Logistic.fit(evidence.features(everyone, standing=standing), right, importance, penalty)
            for standing in (True, False)
        )
        np.savez(out / "models.npz", *(np.r_[*model] for model in (near, far, calibration)))

        adds = {
            name: value(tried[penalty])
            - value(cross_validate([other for other in everyone if other != member], penalty))
            for member, name in enumerate(self.members)
        }
        parameters = {"penalty": penalty, "dev_seconds": search.trials, "member_adds": adds}
        return parameters, candidates.scored(expit(calibration.log_odds(chances)))


def _fuse(folder: Path, parameters: dict[str, Any], candidates: Candidates, search: Search) -> Hits:
    with np.load(folder / "models.npz") as stored:
        near, far, calibration = (Logistic(row[:-1], row[-1]) for row in stored.values())
    evidence = Evidence.of(candidates, search)
    evidence = evidence.pooled() if parameters.get("pooled") else evidence
    everyone = range(len(evidence.scores))
    nearness = min(1.0, _LIKE_DEV * parameters["dev_seconds"] / max(search.trials, 1))
    log_odds = nearness * near.log_odds(evidence.features(everyone))
    log_odds += (1 - nearness) * far.log_odds(evidence.features(everyone, standing=False))
    return candidates.scored(expit(calibration.log_odds(in_context(log_odds, candidates, search))))


def in_context(log_odds: np.ndarray, candidates: Candidates, search: Search) -> np.ndarray:
    """Log odds of being right, by Bayes' rule with the keyword's rate judged by its other hits."""
    keywords, log_ratio = candidates.keywords, log_odds + np.log(BETA)
    others = np.zeros(len(keywords))
    for _ in range(10):
        rate = np.log((others + _UNFOUND) / max(search.trials, 1))
        chance = expit(log_ratio + rate)
        others = (np.bincount(keywords, chance)[keywords] - chance).clip(min=0)
    return (log_ratio + rate)[:, None]
