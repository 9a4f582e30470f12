"""Fusion learnt on dev, which ends in the probability that a hit is right.

A logistic model first gives each place a likelihood ratio: how much likelier its evidence is where
the keyword was said than in a second of other speech. That does not depend on how common the
keyword is, and every feature is a score or a rate a second, so it holds for an archive of any
length. The probability then follows from the ratio and the keyword's own rate in the archive.
"""

import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from earmark.fusion.alignment import Candidates
from earmark.fusion.base import BaseCombiner
from earmark.fusion.logistic import Logistic
from earmark.search.decisions import BETA
from earmark.search.hits import Hits
from earmark.search.keywords import Search
from earmark.search.tuning import DevSet

_FOLDS = 5
_PENALTIES = (0.3, 3.0, 30.0)
_FAINTEST = 1e-9
_UNFOUND = 0.3  # occurrences that a keyword is taken to have besides those found


class _Evidence(NamedTuple):
    general: np.ndarray
    by_member: list[np.ndarray]
    unknown: np.ndarray

    def features(self, members: list[int]) -> np.ndarray:
        """Unknown keywords get a second copy of each feature, for what differs about them."""
        shared = np.hstack([self.general, *(self.by_member[member] for member in members)])
        return np.column_stack([shared, self.unknown, shared * self.unknown[:, None]])


class Combiner(BaseCombiner):
    def tune(self, dev: DevSet, candidates: Candidates, out: Path) -> tuple[dict[str, Any], Hits]:
        """Dev's hits are scored by models that never saw their keyword."""
        strength = candidates.scores.sum(axis=1)
        judged, gains = dev.judge(candidates.scored(strength))
        candidates = Candidates(
            candidates.places.loc[judged.index], candidates.scores[judged.index]
        )
        evidence, right = _evidence(candidates, dev.search), judged["correct"].to_numpy()
        # So weighted, the odds that the model learns are the likelihood ratio over beta.
        importance = np.abs(gains) * sum(count > 0 for count in dev.reference.counts.values())
        folds = judged["kwid"].map(lambda kwid: zlib.crc32(kwid.encode()) % _FOLDS).to_numpy()

        def cross_validate(members: list[int], penalty: float) -> np.ndarray:
            features, log_odds = evidence.features(members), np.zeros(len(right))
            for fold in range(_FOLDS):
                rest = folds != fold
                model = Logistic.fit(features[rest], right[rest], importance[rest], penalty)
                log_odds[~rest] = model.log_odds(features[~rest])
            return log_odds

        def value(log_odds: np.ndarray) -> float:
            return float(gains @ expit(4 * log_odds))  # TWV, with the threshold a little softened

        everyone = list(range(len(self.members)))
        trials = {penalty: cross_validate(everyone, penalty) for penalty in _PENALTIES}
        penalty = max(trials, key=lambda penalty: value(trials[penalty]))
        ratio = Logistic.fit(evidence.features(everyone), right, importance, penalty)
        in_context = _in_context(trials[penalty], candidates, dev.search)
        calibration = Logistic.fit(in_context, right, np.ones(len(right)), 1.0)
        np.savez(out / "models.npz", ratio=np.r_[*ratio], calibration=np.r_[*calibration])
        adds = {
            name: value(trials[penalty])
            - value(cross_validate([m for m in everyone if m != n], penalty))
            for n, name in enumerate(self.members)
        }
        hits = candidates.scored(expit(calibration.log_odds(in_context)))
        return {"penalty": penalty, "member_adds": adds}, hits

    def combine(self, candidates: Candidates, search: Search) -> Hits:
        with np.load(self.folder / "models.npz") as stored:
            ratio, calibration = (
                Logistic(stored[n][:-1], stored[n][-1]) for n in ("ratio", "calibration")
            )
        features = _evidence(candidates, search).features(list(range(len(self.members))))
        in_context = _in_context(ratio.log_odds(features), candidates, search)
        return candidates.scored(expit(calibration.log_odds(in_context)))


def _evidence(candidates: Candidates, search: Search) -> _Evidence:
    kwids, keywords = candidates.places["kwid"], candidates.keywords
    letters = kwids.map({kwid: len("".join(words)) for kwid, words in search.queries.items()})
    is_phrase = kwids.map({kwid: len(words) > 1 for kwid, words in search.queries.items()})
    length = np.log(letters.to_numpy(float))
    duration = np.log(candidates.places["duration"].to_numpy() + 0.01)
    hours = search.trials / 3600

    def of_member(scores: np.ndarray) -> np.ndarray:
        found, own = scores > 0, np.log(scores + _FAINTEST)
        rate = np.log(np.bincount(keywords, scores)[keywords] / hours + _FAINTEST)
        rank = pd.Series(scores).groupby(keywords).rank(ascending=False).to_numpy()
        standing = (own - rate).clip(min=-10)
        columns = [
            found,
            own,
            np.sqrt(scores),
            standing,
            standing.clip(min=-3),
            np.log(rank / hours),
        ]
        return np.column_stack(columns) * found[:, None]

    general = np.column_stack(
        [length, duration, (duration - length) ** 2, is_phrase.to_numpy(float)]
    )
    unknown = kwids.isin(search.unknown_kwids).to_numpy(float)
    return _Evidence(general, [of_member(column) for column in candidates.scores.T], unknown)


def _in_context(log_odds: np.ndarray, candidates: Candidates, search: Search) -> np.ndarray:
    """Log odds of being right, by Bayes' rule with the keyword's rate judged by its other hits."""
    keywords, log_ratio = candidates.keywords, log_odds + np.log(BETA)
    others = np.full(len(keywords), 0.0)
    for _ in range(10):
        prior = np.log((others + _UNFOUND) / max(search.trials, 1))
        chance = expit(log_ratio + prior)
        others = (np.bincount(keywords, chance)[keywords] - chance).clip(min=0)
    return (log_ratio + prior)[:, None]
