"""What is known about each place where a system has a hit, as features for a logistic model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from earmark.fusion.alignment import Candidates
from earmark.search.keywords import Search

_FAINTEST = 1e-9


class Evidence(NamedTuple):
    general: np.ndarray
    scores: list[np.ndarray]  # for each member
    standings: list[np.ndarray]
    unknown: np.ndarray

    @classmethod
    def of(cls, candidates: Candidates, search: Search, length_power: float = 1.0) -> "Evidence":
        """A hit's share and rank are judged beside this power of the archive's hours."""
        kwids, keywords, queries = candidates.places["kwid"], candidates.keywords, search.queries
        letters = kwids.map({kwid: len("".join(words)) for kwid, words in queries.items()})
        is_phrase = kwids.map({kwid: len(words) > 1 for kwid, words in queries.items()})
        length = np.log(letters.to_numpy(float))
        duration = np.log(candidates.places["duration"].to_numpy() + 0.01)
        general = [length, duration, (duration - length) ** 2, is_phrase.to_numpy(float)]
        hours, scores, standings = (max(search.trials, 1) / 3600) ** length_power, [], []
        for own in candidates.scores.T:
            found, level = (own > 0)[:, None], np.log(own + _FAINTEST)
            share = level - np.log(np.bincount(keywords, own)[keywords] / hours + _FAINTEST)
            rank = pd.Series(own).groupby(keywords).rank(ascending=False).to_numpy()
            scores.append(found * np.column_stack([found, level, np.sqrt(own)]))
            standing = [share.clip(min=-10), share.clip(min=-3), np.log(rank / hours)]
            standings.append(found * np.column_stack(standing))
        unknown = kwids.isin(search.unknown_kwids).to_numpy(float)
        return cls(np.column_stack(general), scores, standings, unknown)

    def features(
        self, members: Sequence[int] | None = None, *, standing: bool = True
    ) -> np.ndarray:
        """Unknown keywords get a second copy of each feature, for what differs about them."""
        members = range(len(self.scores)) if members is None else members
        parts = (self.scores, self.standings) if standing else (self.scores,)
        shared = np.hstack([self.general, *(part[m] for part in parts for m in members)])
        return np.column_stack([shared, self.unknown, shared * self.unknown[:, None]])

    def pooled(self) -> "Evidence":
        """As of one member, which is the mean of them all."""
        return self._replace(
            scores=[np.mean(self.scores, axis=0)], standings=[np.mean(self.standings, axis=0)]
        )
