"""Fusion learnt on dev, whose scores are the probability that a hit is right.

A small dev teaches too little, and `prior` has a judge that was learnt on other corpora.
"""

import logging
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

log = logging.getLogger(__name__)

_PENALTIES = (0.3, 3.0, 30.0)
# On so long a dev, equal members differ by up to 0.5 in TWV; on a shorter one, by more.
_HOPELESS_SECONDS = 120
_SETTINGS = ("dev_seconds", "length_power", "pooled")  # a judge's, among the parameters


class Combiner(BaseCombiner):
    usual_rule = prior.RULE

    def tune(self, dev: DevSet, candidates: Candidates, out: Path) -> tuple[dict[str, Any], Hits]:
        if dev.is_small:
            left_out = self._hopeless_members(dev, candidates)
            candidates = self._without(left_out, candidates)
            hits = candidates.scored(prior.JUDGE.probabilities(candidates, dev.search))
            return _write(prior.JUDGE, out) | {"left_out": left_out}, hits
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
        candidates = self._without(self.parameters.get("left_out", []), candidates)
        return candidates.scored(judge.probabilities(candidates, search))

    def _hopeless_members(self, dev: DevSet, candidates: Candidates) -> list[str]:
        """The prior trusts its members alike, so one that is far the worst would drag it down."""
        values = {
            name: dev.fit_decisions(candidates.scored(scores)[scores > 0])[1]
            for name, scores in zip(self.members, candidates.scores.T, strict=True)
        }
        best, luck = max(values.values()), max(1, _HOPELESS_SECONDS / max(dev.search.trials, 1))
        # Where none gains anything, the best is only the one that says least.
        hopeless = [name for name in values if best > 0 and values[name] < best - luck]
        for name in hopeless:
            log.info("leaving out %s, which does far worse on dev", name, extra={"lasting": True})
        return hopeless

    def _without(self, names: Sequence[str], candidates: Candidates) -> Candidates:
        """As if they had found nothing. The others alone would make the prior too sure."""
        heeded = [name not in names for name in self.members]
        return candidates._replace(scores=candidates.scores * heeded) if names else candidates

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
