"""The likeliest times of each keyword's units among the events, for every place where it may end.

Scores are whole numbers, so they do not depend on what else is searched. Their low bits count the
steps that a match has taken, which gives its start with no way back to trace.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from earmark.search.events import Events
from kaldi_bridge.jit import int64, kernel

LONGEST_GAP = 8  # steps from one unit's event to the next one's
_LENGTHS = 1 << 11
_MOST_UNITS = _LENGTHS // LONGEST_GAP  # a longer keyword would overflow the low bits
_GRAIN = 32  # parts of a nat
_BARRED = -1000 * _GRAIN * _LENGTHS
_BLOCK = 2048  # steps that are searched together, to stay in the processor's cache


class EventModel(NamedTuple):
    """Likelihoods, each over that of the best case, so that a perfect match of any length has 1."""

    fits: np.ndarray  # of a unit giving an event of each unit, for one row of the index
    miss: float  # of a unit giving no event
    strays: np.ndarray  # logarithm, for a row of the index on the way to a unit's own event
    gaps: np.ndarray  # logarithm, by a unit, the next unit and the steps between their events


class _Chains(NamedTuple):
    """In sorted order, end to end."""

    units: np.ndarray
    offsets: np.ndarray
    shared: np.ndarray  # how many units each has in common with the start of the one before
    floors: np.ndarray


def match_events(
    events: Events,
    edges: np.ndarray,
    model: EventModel,
    chains: Sequence[Sequence[int]],
    floors: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Where a chain's log likelihood peaks above its floor, and how high.

    Places are rows of the chain and the steps of its first and last unit. `edges` are the steps at
    which utterances start, and then their end. An utterance's last step bars the way to the next.
    """
    possible = (number for number, chain in enumerate(chains) if len(chain) <= _MOST_UNITS)
    order = np.array(sorted(possible, key=lambda number: tuple(chains[number])), np.int64)
    used, packed = _pack([chains[number] for number in order], floors[order])
    gaps = _whole(model.gaps[np.ix_(used, used)]) + np.arange(LONGEST_GAP + 1, dtype=np.int32)
    fits, strays = model.fits[used], model.strays[used]
    in_time = np.argsort(events.steps, kind="stable")
    steps = events.steps[in_time].astype(np.int64)
    heard = np.repeat(np.arange(len(events.first) - 1), np.diff(events.first))[in_time]
    cuts = np.unique(np.r_[edges[edges.searchsorted(np.arange(0, edges[-1], _BLOCK))], edges[-1]])
    found = [np.zeros((0, 3), np.int64)]
    for start, stop in pairwise(cuts):
        own = slice(*steps.searchsorted([start, stop]))
        ends = edges[slice(*edges.searchsorted([start, stop], "right"))] - start
        tracks = _tracks(steps[own] - start, heard[own], ends, fits, model.miss, strays)
        found.append(_follow(tracks, gaps, packed) + np.array([0, start, 0]))
    chain, last, total = np.concatenate(found).T
    scores, lengths = np.divmod(total, _LENGTHS)
    return np.column_stack([order[chain], last - lengths, last]), scores / _GRAIN


def _whole(nats: np.ndarray) -> np.ndarray:
    return (np.rint(nats * _GRAIN) * _LENGTHS).clip(min=_BARRED).astype(np.int32)


def _pack(chains: list[Sequence[int]], floors: np.ndarray) -> tuple[np.ndarray, _Chains]:
    """The units that are used, and the chains in terms of those."""
    used, units = np.unique(np.array([u for one in chains for u in one], int), return_inverse=True)
    shared = np.zeros(len(chains), np.int64)
    for number, (before, chain) in enumerate(pairwise(chains), start=1):
        differ = (n for n, (a, b) in enumerate(zip(before, chain, strict=False)) if a != b)
        shared[number] = next(differ, len(before))
    return used, _Chains(units, np.cumsum([0, *map(len, chains)]), shared, _whole(floors))


@kernel
def _tracks(
    steps: np.ndarray,
    heard: np.ndarray,
    ends: np.ndarray,
    fits: np.ndarray,
    miss: float,
    strays: np.ndarray,
) -> np.ndarray:
    """For each unit, the score of being at each step and of passing it, after some barred steps."""
    tracks = np.zeros((len(fits), 2, LONGEST_GAP + ends[-1]), np.int32)
    for unit in range(len(fits)):
        at, past = tracks[unit, 0], tracks[unit, 1]
        at[:] = round(np.log(miss) * _GRAIN) * _LENGTHS
        fit = stray = 0.0
        for n in range(len(steps)):
            fit, stray = fit + fits[unit, heard[n]], stray + strays[unit, heard[n]]
            if n + 1 == len(steps) or steps[n + 1] != steps[n]:
                at[LONGEST_GAP + steps[n]] = round(np.log(min(fit + miss, 1)) * _GRAIN) * _LENGTHS
                past[LONGEST_GAP + steps[n]] = round(stray * _GRAIN) * _LENGTHS
                fit = stray = 0.0
        for t in range(LONGEST_GAP):
            at[t] = past[t] = _BARRED
        for end in ends:
            at[LONGEST_GAP + end - 1] = past[LONGEST_GAP + end - 1] = _BARRED
    return tracks


@kernel
def _extend(before: np.ndarray, track: np.ndarray, gaps: np.ndarray, after: np.ndarray) -> None:
    """Add a unit to the best match at each step. Written out, and cast, so that it runs in SIMD."""
    g0, g1, g2, g3, g4, g5, g6, g7, g8 = gaps
    at, past, int32 = track[0], track[1], np.int32
    for t in range(len(after) - LONGEST_GAP):
        best = int32(before[t] + g8)
        best = max(int32(best + past[t + 1]), int32(before[t + 1] + g7))
        best = max(int32(best + past[t + 2]), int32(before[t + 2] + g6))
        best = max(int32(best + past[t + 3]), int32(before[t + 3] + g5))
        best = max(int32(best + past[t + 4]), int32(before[t + 4] + g4))
        best = max(int32(best + past[t + 5]), int32(before[t + 5] + g3))
        best = max(int32(best + past[t + 6]), int32(before[t + 6] + g2))
        best = max(int32(best + past[t + 7]), int32(before[t + 7] + g1))
        best = max(best, int32(before[t + 8] + g0))
        after[t + 8] = max(int32(best + at[t + 8]), int32(_BARRED))


@kernel
def _follow(tracks: np.ndarray, gaps: np.ndarray, chains: _Chains) -> np.ndarray:
    """Rows of chain, last step and total. Chains that begin alike share that work."""
    units, offsets, shared, floors = chains
    size, depth = tracks.shape[2], 0
    for chain in range(len(floors)):
        depth = max(depth, offsets[chain + 1] - offsets[chain])
    rows, found = np.full((depth, size), _BARRED, np.int32), [0 for _ in range(0)]
    for chain in range(len(floors)):
        own = units[offsets[chain] : offsets[chain + 1]]
        totals, floor = tracks[own[0], 0], floors[chain]
        for n in range(1, len(own)):
            if n >= shared[chain]:
                _extend(totals, tracks[own[n]], gaps[own[n - 1], own[n]], rows[n])
            totals = rows[n]
        for low in range(LONGEST_GAP, size - 1, 64):
            part, above = totals[low : min(low + 64, size - 1)], False
            for n in range(len(part)):
                above |= part[n] >= floor
            for t in range(low, low + len(part) if above else low):
                if floor <= totals[t] and totals[t - 1] < totals[t] >= totals[t + 1]:
                    found.extend((chain, t - LONGEST_GAP, int64(totals[t])))
    return np.array(found).reshape(-1, 3)
