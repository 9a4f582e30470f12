"""Lining up the hits of several systems."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from earmark.search.hits import COLUMNS, Hits
from earmark.search.overlaps import overlap_leaders


class Candidates(NamedTuple):
    """One row for each place where any system has a hit."""

    places: Hits
    scores: np.ndarray  # places × systems; 0 where a system has no hit

    @property
    def keywords(self) -> np.ndarray:
        """A number for each place's keyword."""
        return pd.factorize(self.places["kwid"])[0]

    def scored(self, scores: np.ndarray) -> Hits:
        return self.places.assign(score=scores)

    def then(self, others: "Candidates") -> "Candidates":
        places = pd.concat([self.places, others.places], ignore_index=True)
        return Candidates(places, np.concatenate([self.scores, others.scores]))


def align_hits(lists: Sequence[Hits]) -> Candidates:
    """Group overlapping hits. A group has the times of the hit that its own system trusts most."""
    hits = pd.concat([one[list(COLUMNS)] for one in lists], ignore_index=True)
    system = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    track = keyword = pd.factorize(hits["kwid"], sort=True)[0]
    for name in ("file", "channel"):
        numbers, distinct = pd.factorize(hits[name], sort=True)
        track = track * len(distinct) + numbers
    start, duration, score = (hits[name].to_numpy() for name in ("start", "duration", "score"))
    order, own = np.lexsort((start, track)), keyword * len(lists) + system
    shares = score / np.bincount(own, score)[own].clip(min=1e-300)
    edges = np.rint(1000 * np.column_stack([start, start + duration])).astype(np.int64)
    leaders = overlap_leaders(np.column_stack([track, edges])[order], shares[order])
    is_leader = leaders == np.arange(len(leaders))
    scores = np.zeros((is_leader.sum(), len(lists)))
    np.maximum.at(scores, (is_leader.cumsum()[leaders] - 1, system[order]), score[order])
    return Candidates(hits.iloc[order[is_leader]].reset_index(drop=True), scores)
