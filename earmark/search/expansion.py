"""A keyword's likeliest mishearings, listed one by one (Rath et al., 2014)."""

import heapq
import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from earmark.search.confusions import EditWeights
from earmark.search.units import SILENCE, Spelling


class Expander:
    def __init__(self, edits: EditWeights):
        self._edits = edits
        self._outcomes = cache(self._outcomes_of)

    def _outcomes_of(self, unit: int) -> list[tuple[float, tuple[int, ...]]]:
        """What one unit may be heard as, the cheapest first."""
        edits, units = self._edits, range(SILENCE + 1, len(self._edits.add))
        outcomes: list[tuple[float, tuple[int, ...]]] = [(edits.drop[unit], ())]
        outcomes += [(edits.swap[unit, heard], (heard,)) for heard in units]
        outcomes += [(edits.add[added], (added, unit)) for added in units]
        return sorted((-float(np.log(weight)), heard) for weight, heard in outcomes if weight > 0)

    def best(self, spelling: Spelling, count: int) -> Iterator[tuple[Spelling, float]]:
        """Up to `count` different spellings, with their weights, the heaviest first."""
        choices = [self._outcomes(unit) for word in spelling for unit in word]
        words = [number for number, word in enumerate(spelling) for _ in word]
        # Each list of picks is reached once, by changing its places from left to right.
        queue = [(sum(choice[0][0] for choice in choices), (0,) * len(choices), 0)]
        seen: set[Spelling] = set()
        while queue and len(seen) < count:
            cost, picks, changed = heapq.heappop(queue)
            heard: list[tuple[int, ...]] = [()] * len(spelling)
            for word, choice, pick in zip(words, choices, picks, strict=True):
                heard[word] += choice[pick][1]
            if all(heard) and tuple(heard) not in seen:
                seen.add(tuple(heard))
                yield tuple(heard), math.exp(-cost)
            for place in range(changed, len(picks)):
                pick, choice = picks[place], choices[place]
                if pick + 1 < len(choice):
                    further = (*picks[:place], pick + 1, *picks[place + 1 :])
                    heapq.heappush(
                        queue, (cost + choice[pick + 1][0] - choice[pick][0], further, place)
                    )
