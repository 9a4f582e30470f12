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


def align_hits(lists: Sequence[Hits]) -> Candidates:
    """Group overlapping hits. A group has the times of the hit that its own system trusts most."""
    tagged = [hits[list(COLUMNS)].assign(system=number) for number, hits in enumerate(lists)]
    hits = pd.concat(tagged).sort_values(["kwid", "file", "channel", "start"], ignore_index=True)
    track = hits.groupby(["kwid", "file", "channel"], sort=False).ngroup()
    milliseconds = np.rint(
        1000 * np.column_stack([hits["start"], hits["start"] + hits["duration"]])
    )
    totals = hits.groupby(["kwid", "system"])["score"].transform("sum").clip(lower=1e-300)
    spans = np.column_stack([track, milliseconds]).astype(np.int64)
    leaders = overlap_leaders(spans, (hits["score"] / totals).to_numpy(copy=True))
    rows, group = np.unique(leaders, return_inverse=True)
    scores = np.zeros((len(rows), len(lists)))
    np.maximum.at(scores, (group, hits["system"].to_numpy()), hits["score"].to_numpy())
    return Candidates(hits.loc[rows, list(COLUMNS)].reset_index(drop=True), scores)
