"""Following a chain of units through their posteriors, in many utterances at once.

Each unit of the chain holds one hypothesis at most, and a better one replaces it. The speech is
dealt into lanes of whole utterances, which the processor's vector instructions take side by side.
"""

from typing import NamedTuple

import numpy as np

from kaldi_bridge.jit import int64, kernel

LEVELS = 255  # posteriors are stored in a byte
LONGEST_UNIT = 20  # steps
_LANES = 64
_NONE = np.float32(-1e9)  # the score of a unit that holds no hypothesis
_ZERO, _ONE, _LEVEL = np.float32(0), np.float32(1), np.float32(1 / LEVELS)
# A unit's hypotheses are one row, as the compiler vectorises only at fixed offsets.
_TOTAL = 0 * _LANES  # _BEFORE plus this unit's mean so far
_BEFORE = 1 * _LANES  # the sum of earlier units' means
_RUNNING = 2 * _LANES  # the sum of this unit's posteriors
_LENGTH = 3 * _LANES
_BEGAN = 4 * _LANES


class Thresholds(NamedTuple):
    start: float  # the first unit's posterior that starts a match
    beam: float  # the mean under which a match is dropped
    hit: float  # the mean that a whole match needs


class Lanes:
    """Units × steps of posteriors. No match crosses an edge, where an utterance begins."""

    def __init__(self, tracks: np.ndarray, edges: np.ndarray):
        size = tracks.shape[1]
        edges = np.union1d(edges.clip(max=size), [0, size])
        cuts = edges[edges.searchsorted(np.linspace(0, size, _LANES + 1))]
        lane = cuts.searchsorted(edges[:-1], "right") - 1
        breaks = np.column_stack([edges[:-1] - cuts[lane], lane])
        self._breaks = breaks[breaks[:, 0].argsort()]
        self._dealt = np.zeros((len(tracks), np.diff(cuts).max(), _LANES), np.uint8)
        self._tracks, self._cuts, self._undealt = tracks, cuts, set(range(len(tracks)))

    def follow(self, units: np.ndarray, thresholds: Thresholds) -> tuple[np.ndarray, np.ndarray]:
        """Rows of first and end step of the matches that pass, and their mean posteriors."""
        for unit in self._undealt.intersection(units.tolist()):
            _deal(self._tracks[unit], self._cuts, self._dealt[unit])
            self._undealt.remove(unit)
        found, totals = _follow(self._dealt, self._breaks, units, thresholds)
        times = found[:, 1:] + self._cuts[found[:, :1]]
        # Of the matches that begin together, the best, and of equals the shortest.
        order = np.lexsort((-totals, times[:, 0]))
        best = order[np.diff(times[order, 0], prepend=-1) > 0]
        return times[best], totals[best] / len(units)


def _deal(track: np.ndarray, cuts: np.ndarray, into: np.ndarray) -> None:
    for lane, part in enumerate(np.split(track, cuts[1:-1])):
        into[: len(part), lane] = part


@kernel
def _follow(
    dealt: np.ndarray,
    breaks: np.ndarray,
    units: np.ndarray,
    thresholds: Thresholds,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of lane, first step and end step, and their totals."""
    size, furthest, next_break = len(units), 0, 0
    chain = np.zeros((1 + size, _BEGAN + _LANES), np.float32)  # row 0 comes before the first unit
    chain[:, :_RUNNING] = _NONE
    start, hit = np.float32(thresholds.start * LEVELS), np.float32(thresholds.hit * size)
    found, totals = [0 for _ in range(0)], [_ZERO for _ in range(0)]
    for t in range(dealt.shape[1]):
        while next_break < len(breaks) and breaks[next_break, 0] == t:
            lane = breaks[next_break, 1]
            chain[:, _TOTAL + lane] = chain[:, _BEFORE + lane] = _NONE
            next_break += 1
        for lane in range(_LANES):
            chain[0, _TOTAL + lane] = _ZERO if dealt[units[0], t, lane] > start else _NONE
            chain[0, _BEGAN + lane] = t
        reach, furthest = min(furthest + 1, size), 0
        for n in range(reach, 0, -1):
            # One unit's grace, or a keyword whose first unit is weak would never be followed.
            floor = np.float32(thresholds.beam * (n + 1) - 1)
            if _step(chain[n - 1], chain[n], dealt[units[n - 1], t], floor):
                furthest = max(furthest, n)
        for lane in range(_LANES if furthest == size else 0):
            if chain[size, _TOTAL + lane] > hit:
                found.extend((lane, int64(chain[size, _BEGAN + lane]), t + 1))
                totals.append(chain[size, _TOTAL + lane])
    return np.array(found).reshape(-1, 3), np.array(totals)


@kernel
def _step(previous: np.ndarray, own: np.ndarray, levels: np.ndarray, floor: np.float32) -> bool:
    """Let a unit's hypotheses stay or give way to the previous unit's. Says if any lives."""
    alive = False
    for lane in range(_LANES):
        posterior = np.float32(levels[lane]) * _LEVEL
        arrived, handed = previous[_TOTAL + lane], previous[_BEGAN + lane]
        before, began = own[_BEFORE + lane], own[_BEGAN + lane]
        running, length = own[_RUNNING + lane] + posterior, own[_LENGTH + lane] + _ONE
        total = before + running / length
        if arrived + posterior > total:
            total, before, began = arrived + posterior, arrived, handed
            running, length = posterior, _ONE
        lives = total >= floor
        own[_TOTAL + lane] = total if lives else _NONE
        own[_BEFORE + lane] = before if lives & (length < np.float32(LONGEST_UNIT)) else _NONE
        own[_RUNNING + lane], own[_LENGTH + lane], own[_BEGAN + lane] = running, length, began
        alive |= lives
    return alive
