"""Fusion learnt on dev, whose scores are the probability that a hit is right.

A small dev teaches too little, and `prior` has a judge that was learnt on other corpora.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from earmark.fusion import prior
from earmark.fusion.alignment import Candidates
from earmark.fusion.base import BaseCombiner
from earmark.fusion.evidence import Evidence
from earmark.fusion.judge import FOLDS, Judge, cross_validate, models_from
from earmark.fusion.lessons import Lesson
from earmark.odds import expit
from earmark.search.hits import Hits
from earmark.search.keywords import Search
from earmark.search.tuning import DevSet

_PENALTIES = (0.3, 3.0, 30.0)
_SETTINGS = ("dev_seconds", "length_power", "pooled")  # a judge's, among the parameters


class Combiner(BaseCombiner):
    usual_rule = prior.RULE

    def tune(self, dev: DevSet, candidates: Candidates, out: Path) -> tuple[dict[str, Any], Hits]:
        if dev.is_small:
            probabilities = prior.JUDGE.probabilities(candidates, dev.search)
            return _write(prior.JUDGE, out), candidates.scored(probabilities)
        lesson = Lesson.of(dev, candidates)
        penalty, adds = self._weigh_members(lesson)
        judge, unseen = Judge.fit(lesson.at_every_length(), penalty, dev.search.trials)
        said = max(1, sum(count > 0 for count in dev.reference.counts.values()))
        learnt = {"penalty": penalty, "member_adds": {n: add / said for n, add in adds.items()}}
        return learnt | _write(judge, out), lesson.candidates.scored(unseen[: len(lesson.right)])

    def combine(self, candidates: Candidates, search: Search) -> Hits:
        with np.load(self.folder / "models.npz") as stored:
            models = models_from(list(stored.values()))
        judge = Judge(*models, **{k: v for k, v in self.parameters.items() if k in _SETTINGS})
        return candidates.scored(judge.probabilities(candidates, search))

    def _weigh_members(self, lesson: Lesson) -> tuple[float, dict[str, float]]:
        """The best penalty, and what is lost without each member, summed over the keywords."""
        evidence, folds = Evidence.of(lesson.candidates, lesson.search), lesson.checksums % FOLDS

        def value(members: Sequence[int], penalty: float) -> float:
            features, weights = evidence.features(members), np.abs(lesson.gains)
            log_odds = cross_validate(features, lesson.right, weights, folds, penalty)
            return float(lesson.gains @ expit(3 * log_odds))

        everyone = range(len(self.members))
        tried = {penalty: value(everyone, penalty) for penalty in _PENALTIES}
        penalty = max(tried, key=tried.__getitem__)
        return penalty, {
            name: tried[penalty] - value([other for other in everyone if other != member], penalty)
            for member, name in enumerate(self.members)
        }


def _write(judge: Judge, out: Path) -> dict[str, Any]:
    """Gives the settings that go with the models."""
    np.savez(out / "models.npz", *(np.r_[*m] for m in (judge.near, judge.far, judge.calibration)))
    return {name: getattr(judge, name) for name in _SETTINGS}
