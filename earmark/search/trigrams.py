"""Runs of three units, by which the first stage finds places that may hold a keyword.

A word's edge counts as a unit beside the two within it, so that a keyword has one for each unit.
"""

from collections.abc import Sequence

import numpy as np

from earmark.search.postings import MOST_SLOTS, SUREST, TICK, TICK_BITS, Ballot, Entries
from earmark.search.unit_graph import UnitGraph
from earmark.search.units import SILENCE
from kaldi_bridge.jit import kernel

MOST_UNITS = 1 << 13
_EDGE = SILENCE  # pauses are passed over, so their number is free
_PLACE_VALUES = MOST_UNITS ** np.array([2, 1, 0])
_FAINTEST = 0.002  # the posterior whose level is 0
_LEAST_PATH, _LEAST_STORED = 0.001, 0.01
_MISHEARINGS, _LEAST_MISHEARING = 6, 0.03  # of each trigram, and the weight of the edit
_UNIT_TICKS = 1.2  # how long a unit is taken to last
_SLACK, _SLACK_GROWTH = 1.0, 0.3  # in ticks, and for each tick from the keyword's middle


def trigrams_in(graphs: Sequence[UnitGraph], frames: np.ndarray) -> Entries:
    """Each by the graph that is surest. `frames` places the graphs' own."""
    keys, posteriors = [], []
    for graph in graphs:
        paths, weights = _paths(graph, frames[graph.frame] // TICK)
        distinct, which = np.unique(paths, return_inverse=True)
        sums = np.bincount(which, weights)
        keys.append(distinct[sums >= _LEAST_STORED])
        posteriors.append(sums[sums >= _LEAST_STORED])
    distinct, which = np.unique(np.concatenate(keys), return_inverse=True)
    levels = np.zeros(len(distinct), np.int64)
    np.maximum.at(levels, which, SUREST - _penalty(np.concatenate(posteriors)))
    return distinct >> TICK_BITS, distinct & (1 << TICK_BITS) - 1, levels


def ballot_for(units: Sequence[int], swaps: np.ndarray) -> Ballot:
    """`swaps` weighs hearing one unit for another."""
    trigrams = np.lib.stride_tricks.sliding_window_view([_EDGE, *units, _EDGE], 3)[:MOST_SLOTS]
    exact, heard = trigrams @ _PLACE_VALUES, np.arange(len(swaps))
    others = exact[:, None, None] + (heard - trigrams[..., None]) * _PLACE_VALUES[:, None]
    weights = swaps[trigrams] * (heard != trigrams[..., None]) * (trigrams != _EDGE)[..., None]
    others, weights = others.reshape(len(exact), -1), weights.reshape(len(exact), -1)
    likeliest = np.argsort(-weights, kind="stable")[:, :_MISHEARINGS]
    terms = np.column_stack([exact, np.take_along_axis(others, likeliest, 1)])
    weights = np.column_stack([np.ones(len(exact)), np.take_along_axis(weights, likeliest, 1)])
    kept = weights >= _LEAST_MISHEARING
    times = _UNIT_TICKS * (np.arange(len(exact)) - len(units) / 2)
    slack = _SLACK + _SLACK_GROWTH * np.abs(times)
    return Ballot(terms[kept], kept.nonzero()[0], _penalty(weights[kept]), times, slack)


def _penalty(weights: np.ndarray) -> np.ndarray:
    return np.rint(SUREST * np.log(weights.clip(max=1)) / np.log(_FAINTEST)).astype(np.int64)


@kernel
def _paths(graph: UnitGraph, ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each likely path's trigram with the tick at which its middle unit starts, and its weight."""
    _, mass, between_words, first, target, unit, onward = graph
    keys, weights = [0 for _ in range(0)], [0.0 for _ in range(0)]

    def note(before: int, middle: int, after: int, tick: int, weight: float) -> None:
        keys.append(((before * MOST_UNITS + middle) * MOST_UNITS + after) << TICK_BITS | tick)
        weights.append(weight)

    # A path so far: its node, its last two units, the tick of the last, its weight, whether it
    # has just paused, and how many units it has. One that starts at a word's edge has heard that.
    waiting = [(0, 0, 0, 0, 0.0, False, 0) for _ in range(0)]
    for start in range(len(mass)):
        waiting.append(
            (start, -1, _EDGE if between_words[start] else -1, 0, 1.0 * mass[start], True, 0)
        )
        while waiting:
            node, before, last, tick, weight, paused, count = waiting.pop()
            if count and before >= 0 and between_words[node] and not paused:
                note(before, last, _EDGE, tick, weight)
            for arc in range(first[node], first[node + 1]):
                through = weight * onward[arc]
                heard, after = unit[arc] + 0, target[arc] + 0  # widened, as the list's numbers are
                if not through >= _LEAST_PATH:
                    break
                if heard == SILENCE:
                    if not paused:
                        waiting.append((after, before, last, tick, through, True, count))
                    continue
                if count and before >= 0:
                    note(before, last, heard, tick, through)
                if count < 2:
                    waiting.append((after, last, heard, ticks[node], through, False, count + 1))
    return np.array(keys), np.array(weights)
