"""How often the recogniser swaps, drops and adds units, counted on dev."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from earmark.search.units import SILENCE
from kaldi_bridge.jit import kernel

_NOTHING = SILENCE  # silences are not aligned, so their row and column serve for gaps
_PRIOR_COUNT = 3.0  # spread over a unit's outcomes, so that every confusion stays possible


class EditWeights(NamedTuple):
    """How much each departure from a keyword weighs against an exact match, whose weight is 1."""

    swap: np.ndarray  # by the keyword's unit and the unit heard
    drop: np.ndarray
    add: np.ndarray
    inside_word: float  # the keyword has a word boundary where the lattice has none
    split_word: float  # the lattice has one where the keyword has none

    @classmethod
    def from_counts(
        cls, counts: np.ndarray, scale: float, power: float, inside_word: float, split_word: float
    ) -> "EditWeights":
        """Each edit weighs `scale` times the `power` of its odds against the unit being right."""
        smoothed = counts + _PRIOR_COUNT / len(counts) + _PRIOR_COUNT * np.eye(len(counts))
        right = smoothed.diagonal().copy()
        right[_NOTHING] = right[1:].sum()
        weights = (scale * (smoothed / right[:, None]).clip(max=1) ** power).astype(np.float32)
        drop, add = weights[:, _NOTHING].copy(), weights[_NOTHING].copy()
        np.fill_diagonal(weights, 1.0)
        weights[:, SILENCE], add[SILENCE] = 0.0, 1.0
        return cls(weights, drop, add, float(inside_word), float(split_word))

    def exact(self) -> "EditWeights":
        """Weights that allow no edit, but treat pauses and word boundaries as these do."""
        identity = np.eye(len(self.swap), dtype=np.float32)
        return self._replace(swap=identity, drop=0 * self.drop, add=identity[SILENCE])


def count_confusions(
    pairs: Iterable[tuple[Sequence[int], Sequence[int]]], units: int
) -> np.ndarray:
    """Counts by spoken unit and heard unit, from pairs of such sequences.

    The second pass aligns with costs from the first, so that like sounds pair off.
    """
    arrays = [(np.array(spoken, np.int64), np.array(heard, np.int64)) for spoken, heard in pairs]
    costs = 1 - np.eye(units)
    for _ in range(2):
        counts = np.zeros((units, units))
        for spoken, heard in arrays:
            _count_edits(spoken, heard, costs, counts)
        totals = counts.sum(axis=1, keepdims=True)
        totals[_NOTHING] = counts.sum()
        costs = -np.log((counts + 0.1 + np.eye(units)) / (totals + 1 + 0.1 * units))
    return counts


@kernel
def _count_edits(
    spoken: np.ndarray, heard: np.ndarray, costs: np.ndarray, counts: np.ndarray
) -> None:
    total = np.full((len(spoken) + 1, len(heard) + 1), np.inf)
    move = np.zeros(total.shape, np.int8)  # bit 0 takes a spoken unit, bit 1 a heard one
    total[0, 0] = 0.0
    for i in range(len(spoken) + 1):
        for j in range(len(heard) + 1):
            for step in (3, 1, 2):
                di, dj = step & 1, step >> 1
                if i >= di and j >= dj:
                    cost = total[i - di, j - dj]
                    cost += costs[
                        spoken[i - 1] if di else _NOTHING, heard[j - 1] if dj else _NOTHING
                    ]
                    if cost < total[i, j]:
                        total[i, j], move[i, j] = cost, step
    i, j = len(spoken), len(heard)
    while i or j:
        di, dj = move[i, j] & 1, move[i, j] >> 1
        counts[spoken[i - 1] if di else _NOTHING, heard[j - 1] if dj else _NOTHING] += 1
        i, j = i - di, j - dj
