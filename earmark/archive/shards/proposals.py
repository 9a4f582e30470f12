"""The first stage: the places in a large index that are worth a searcher's time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.archive.shards.excerpts import Cut
from earmark.archive.shards.shard import Shard
from earmark.search.postings import Peaks
from earmark.search.ragged import offsets_of

LEAST_HOURS = 4.0  # of speech; less is searched whole


class Allowance(NamedTuple):
    """Which of a query's peaks become places."""

    fewest: int
    an_hour: float
    least_share: float  # of the votes
    sure_share: float  # with which a peak is kept whatever its rank


class Proposal(NamedTuple):
    cuts: list[Cut]
    shares: np.ndarray  # of each window in turn

    @classmethod
    def of(
        cls,
        found: Sequence[tuple[Shard, np.ndarray, Peaks]],
        allowance: Allowance,
        hours: float,
        reach: int,
    ) -> "Proposal":
        """From each shard's keys and peaks. A place takes in `reach` cells on each side.

        Equal peaks stay or go together, so that the division into shards has no say.
        """
        shares = np.concatenate([peaks.shares for _, _, peaks in found])
        cutoff, wanted = 0.0, int(allowance.fewest + allowance.an_hour * hours)
        if len(shares) > wanted:
            cutoff = min(np.partition(shares, -wanted)[-wanted], allowance.sure_share)
        cuts, kept = [], []
        for shard, keys, peaks in found:
            first, stop, best = _joined(
                Peaks._make(c[peaks.shares >= cutoff] for c in peaks), reach
            )
            windows, origin = shard.windows(first, stop)
            is_held = keys[shard.place_of[windows.segment]] != ""
            cuts.append(Cut(shard, keys, windows.only(is_held)))
            kept.append(best[origin[is_held]])
        return cls(cuts, np.concatenate(kept))

    def divide(self, most: int) -> tuple[list[Cut], list[Cut], int]:
        """The best windows, an even sample of the rest, and how many each of those stands for."""
        if len(self.shares) <= 1.5 * most:
            return self.cuts, [], 1
        order = np.argsort(-self.shares, kind="stable")
        stride = math.ceil((len(order) - most) / (most / 2))
        return self._only(order[:most]), self._only(order[most + stride // 2 :: stride]), stride

    def _only(self, numbers: np.ndarray) -> list[Cut]:
        chosen = np.zeros(len(self.shares), bool)
        chosen[numbers] = True
        edges = offsets_of([len(cut.windows.first) for cut in self.cuts])[1:-1]
        return list(map(Cut.only, self.cuts, np.split(chosen, edges)))


def _joined(peaks: Peaks, reach: int) -> Peaks:
    """Widened, with those that then meet as one."""
    if not len(peaks.first):
        return peaks
    order = np.argsort(peaks.first, kind="stable")
    first, stop = peaks.first[order] - reach, np.maximum.accumulate(peaks.stop[order] + reach)
    begins = np.flatnonzero(np.append(True, first[1:] > stop[:-1]))
    ends = np.append(begins[1:], len(stop)) - 1
    return Peaks(first[begins], stop[ends], np.maximum.reduceat(peaks.shares[order], begins))
