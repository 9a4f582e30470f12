"""Pairing hits with reference occurrences, one to one, as KWSEval does."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_TOLERANCE = 0.5  # seconds that a hit's midpoint may lie outside an occurrence
_SCORE_WEIGHT = 1e-6
_OVERLAP_WEIGHT = 1e-8
_SMALLEST_DIVISOR = 1e-5


class Spans(NamedTuple):
    """Stretches of time. Only those of the same `group` can meet."""

    group: np.ndarray
    start: np.ndarray
    end: np.ndarray


def sort_key(group: np.ndarray, time: np.ndarray) -> np.ndarray:
    """NumPy orders complex numbers by real part, then imaginary: an exact two-column key."""
    return group + 1j * time


def match(
    hits: Spans,
    midpoints: np.ndarray,
    scores: np.ndarray,
    occurrences: Spans,
    score_range: tuple[float, float] | None,
) -> np.ndarray:
    """Which hits get an occurrence: most pairs first, then higher scores, then more overlap."""
    hit, occurrence = _allowed_pairs(hits.group, midpoints, occurrences)
    start, end = occurrences.start[occurrence], occurrences.end[occurrence]
    overlap = np.minimum(hits.end[hit], end) - np.maximum(hits.start[hit], start)
    weight = (
        1
        + _OVERLAP_WEIGHT * overlap / np.maximum(end - start, _SMALLEST_DIVISOR)
        + _SCORE_WEIGHT * _relative_scores(scores, hits.group, score_range)[hit]
    )
    paired = np.zeros(len(scores), dtype=bool)

    # An occurrence that shares no hit with another simply takes its best one.
    shares_a_hit = np.bincount(hit)[hit] > 1
    contested = np.isin(occurrence, occurrence[shares_a_hit])
    free = np.flatnonzero(~contested)
    best_first = free[np.argsort(-weight[free], kind="stable")]
    _, best = np.unique(occurrence[best_first], return_index=True)
    paired[hit[best_first[best]]] = True

    rest = np.flatnonzero(contested)
    for members in pd.Series(rest).groupby(hits.group[hit[rest]]).indices.values():
        pairs = rest[members]
        paired[_optimal_hits(hit[pairs], occurrence[pairs], weight[pairs])] = True
    return paired


def _allowed_pairs(
    groups: np.ndarray, midpoints: np.ndarray, occurrences: Spans
) -> tuple[np.ndarray, np.ndarray]:
    """The hit and the occurrence of every pair that is close enough in time."""
    keys = sort_key(groups, midpoints)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    first = keys.searchsorted(sort_key(occurrences.group, occurrences.start - _TOLERANCE), "left")
    stop = keys.searchsorted(sort_key(occurrences.group, occurrences.end + _TOLERANCE), "right")
    sizes = np.maximum(stop - first, 0)
    occurrence = np.repeat(np.arange(len(sizes)), sizes)
    rank = np.arange(len(occurrence)) - (np.cumsum(sizes) - sizes)[occurrence]
    return order[first[occurrence] + rank], occurrence


def _relative_scores(
    scores: np.ndarray, groups: np.ndarray, score_range: tuple[float, float] | None
) -> np.ndarray:
    """Scores from 0 to 1, within the stated range or else within each group's own."""
    by_group = pd.Series(scores).groupby(groups)
    lowest, highest = score_range or (by_group.transform("min"), by_group.transform("max"))
    return np.asarray((scores - lowest) / np.maximum(highest - lowest, _SMALLEST_DIVISOR))


def _optimal_hits(hit: np.ndarray, occurrence: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The hits in the heaviest one-to-one choice among the given pairs."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and a query never scores

    hit_of_row, rows = np.unique(hit, return_inverse=True)
    _, columns = np.unique(occurrence, return_inverse=True)
    table = np.zeros((len(hit_of_row), columns.max() + 1))
    table[rows, columns] = weight
    rows, columns = linear_sum_assignment(table, maximize=True)
    return hit_of_row[rows[table[rows, columns] > 0]]
