"""Following chains of units through their posteriors, in many utterances at once.

Each unit of a chain holds one hypothesis at most, and a better one replaces it. The speech is
dealt into lanes of whole utterances, which the processor's vector instructions take side by side.
Chains that begin alike share that work, a block of steps at a time so that it stays in the cache.
"""

from collections.abc import Sequence
from itertools import takewhile
from operator import eq
from typing import NamedTuple

import numpy as np

from kaldi_bridge.jit import int64, kernel
from kaldi_bridge.parallel import batches

LEVELS = 255  # posteriors are stored in a byte
LONGEST_UNIT = 20  # steps
_LANES, _BLOCK, _CHAINS_AT_ONCE = 64, 128, 256
_NONE = np.float32(-1e9)  # the score of a unit that holds no hypothesis
_ZERO, _ONE, _LEVEL = np.float32(0), np.float32(1), np.float32(1 / LEVELS)
# A unit's hypotheses are one row, as the compiler vectorises only at fixed offsets.
_TOTAL = 0 * _LANES  # _BEFORE plus this unit's mean so far
_BEGAN = 1 * _LANES
_BEFORE = 2 * _LANES  # the sum of earlier units' means; the next unit reads only up to here
_RUNNING = 3 * _LANES  # the sum of this unit's posteriors
_LENGTH = 4 * _LANES
_DEAD = _BLOCK + 1  # the row of a trail that stands for every step with no hypothesis


class Thresholds(NamedTuple):
    start: float  # the first unit's posterior that starts a match
    beam: float  # the mean under which a match is dropped
    hit: float  # the mean that a whole match needs


class _Trail(NamedTuple):
    """What a unit offers the next before each step of a block: `rows[row_at[step]]`."""

    rows: np.ndarray
    row_at: np.ndarray


class Lanes:
    """Units × steps of posteriors. No match crosses an edge, where an utterance begins."""

    def __init__(self, tracks: np.ndarray, edges: np.ndarray):
        size = tracks.shape[1]
        edges = np.union1d(edges.clip(max=size), [0, size])
        cuts = edges[edges.searchsorted(np.linspace(0, size, _LANES + 1))]
        lane = cuts.searchsorted(edges[:-1], "right") - 1
        steps = np.diff(cuts).max()
        self._goes_on = np.arange(steps)[:, None] < np.diff(cuts)
        self._goes_on[edges[:-1] - cuts[lane], lane] = False
        self._dealt = np.zeros((len(tracks), steps, _LANES), np.uint8)
        self._tracks, self._cuts, self._undealt = tracks, cuts, set(range(len(tracks)))

    def follow(
        self, chains: Sequence[list[int]], thresholds: Thresholds
    ) -> tuple[np.ndarray, np.ndarray]:
        """Rows of chain, first step and end step of the matches that pass, and their means."""
        for unit in self._undealt.intersection(unit for chain in chains for unit in chain):
            _deal(np.ascontiguousarray(self._tracks[unit]), self._cuts, self._dealt[unit])
            self._undealt.remove(unit)
        spans, means = [np.zeros((0, 3), np.int64)], [np.zeros(0, np.float32)]
        for batch in batches(sorted(zip(chains, range(len(chains)), strict=True)), _CHAINS_AT_ONCE):
            found, totals = _follow(self._dealt, self._goes_on, _as_tree(batch), thresholds)
            found[:, 1:3] += self._cuts[found[:, 3:]]
            # Of the matches that begin together, the best, and of equals the shortest.
            beginnings = found[:, 0] << 32 | found[:, 1]
            order = np.lexsort((-totals, beginnings))
            best = order[np.diff(beginnings[order], prepend=-1) > 0]
            spans.append(found[best, :3])
            means.append(totals[best])
        return np.concatenate(spans), np.concatenate(means)


@kernel
def _deal(track: np.ndarray, cuts: np.ndarray, into: np.ndarray) -> None:
    for lane in range(_LANES):
        for step, level in enumerate(track[cuts[lane] : cuts[lane + 1]]):
            into[step, lane] = level


def _as_tree(chains: Sequence[tuple[list[int], int]]) -> np.ndarray:
    """Rows of depth, unit, and the number of the chain that ends there or -1; depth first."""
    nodes, last = [], list[int]()
    for units, number in chains:
        shared = sum(takewhile(bool, map(eq, last, units[:-1])))
        nodes += [(depth, unit, -1) for depth, unit in enumerate(units[shared:-1], shared + 1)]
        nodes.append((len(units), units[-1], number))
        last = units
    return np.array(nodes, np.int64)


@kernel
def _follow(
    dealt: np.ndarray, goes_on: np.ndarray, tree: np.ndarray, thresholds: Thresholds
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of chain, first step, end step and lane, and their mean posteriors."""
    held = np.full((len(tree), _LENGTH + _LANES), _NONE, np.float32)
    held[:, _RUNNING:] = _ONE
    depths = max(tree[:, 0]) + 1
    rows = np.full((depths, _DEAD + 1, _BEFORE), _NONE, np.float32)
    row_at = np.zeros((depths, _BLOCK + 1), np.int64)
    found, means = [0 for _ in range(0)], [_ZERO for _ in range(0)]
    for first in range(0, len(goes_on), _BLOCK):
        for node in range(len(tree)):
            depth, unit, chain = tree[node]
            levels = dealt[unit, first : first + _BLOCK]
            previous = _Trail(rows[depth - 1], row_at[depth - 1])
            own = _Trail(rows[depth], row_at[depth])
            if depth == 1:
                _open(levels, first, np.float32(thresholds.start * LEVELS), previous)
            # One unit's grace, or a keyword whose first unit is weak would never be followed.
            floor = np.float32(thresholds.beam * (depth + 1) - 1)
            _extend(previous, own, held[node], levels, goes_on[first:], floor, depth == 1)
            if chain >= 0:
                hit = np.float32(thresholds.hit * depth)
                _collect(own, first, len(levels), hit, chain, depth, found, means)
    return np.array(found).reshape(-1, 4), np.array(means)


@kernel
def _open(levels: np.ndarray, first: int, start: np.float32, trail: _Trail) -> None:
    """What comes before a chain: an empty match wherever its first unit is likely enough."""
    rows, row_at = trail
    for t in range(len(levels)):
        row_at[t] = t
        for lane in range(_LANES):
            rows[t, _TOTAL + lane] = _ZERO if levels[t, lane] > start else _NONE
            rows[t, _BEGAN + lane] = first + t


@kernel
def _extend(
    previous: _Trail,
    own: _Trail,
    held: np.ndarray,
    levels: np.ndarray,
    goes_on: np.ndarray,
    floor: np.float32,
    is_first: bool,
) -> None:
    """At each step, let a unit's hypotheses stay or give way to the previous unit's."""
    offered, rows = previous.rows, own.rows
    alive = False
    for lane in range(_LANES):
        rows[0, _TOTAL + lane], rows[0, _BEGAN + lane] = held[_TOTAL + lane], held[_BEGAN + lane]
        alive |= held[_TOTAL + lane] > _NONE
    own.row_at[0] = 0 if alive else _DEAD
    for t in range(len(levels)):
        source = previous.row_at[t]
        if alive or source != _DEAD:
            alive = False
            for lane in range(_LANES):
                posterior, going = np.float32(levels[t, lane]) * _LEVEL, goes_on[t, lane]
                arrived, handed = offered[source, _TOTAL + lane], offered[source, _BEGAN + lane]
                before, began = held[_BEFORE + lane], held[_BEGAN + lane]
                arrived, before = arrived if going | is_first else _NONE, before if going else _NONE
                running, length = held[_RUNNING + lane] + posterior, held[_LENGTH + lane] + _ONE
                total = before + running / length
                if arrived + posterior > total:
                    total, before, began = arrived + posterior, arrived, handed
                    running, length = posterior, _ONE
                lives = total >= floor
                may_stay = lives & (length < np.float32(LONGEST_UNIT))
                held[_TOTAL + lane] = rows[t + 1, _TOTAL + lane] = total if lives else _NONE
                held[_BEGAN + lane] = rows[t + 1, _BEGAN + lane] = began
                held[_BEFORE + lane] = before if may_stay else _NONE
                held[_RUNNING + lane], held[_LENGTH + lane] = running, length
                alive |= lives
        own.row_at[t + 1] = t + 1 if alive else _DEAD


@kernel
def _collect(
    trail: _Trail,
    first: int,
    steps: int,
    hit: np.float32,
    chain: int,
    size: int,
    found: list[int],
    means: list[np.float32],
) -> None:
    """Add a block's whole matches, less those that the one before them in their lane beats."""
    rows, row_at = trail
    latest = np.full(_LANES, -1)
    for t in range(1, steps + 1):
        passing = 0
        for lane in range(_LANES if row_at[t] != _DEAD else 0):
            passing += rows[t, _TOTAL + lane] > hit
        for lane in range(_LANES if passing else 0):
            if rows[t, _TOTAL + lane] <= hit:
                continue
            mean, began = rows[t, _TOTAL + lane] / np.float32(size), int64(rows[t, _BEGAN + lane])
            rival = latest[lane]
            if rival < 0 or found[4 * rival + 1] != began:
                latest[lane] = len(means)
                found.extend((chain, began, first + t, lane))
                means.append(mean)
            elif mean > means[rival]:
                found[4 * rival + 2], means[rival] = first + t, mean
