"""Finding whatever sounds like a keyword in a unit graph.

This is the composition of the keyword, an edit transducer and the lattices, done lazily: one unit
at a time, keeping only the nodes that a likely enough match has reached. Keywords are taken in
sorted order, so that those which begin alike share that work.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.search.confusions import EditWeights
from earmark.search.overlaps import merge_overlaps
from earmark.search.unit_graph import UnitGraph
from earmark.search.units import SILENCE, Spelling
from kaldi_bridge.jit import kernel

_END = -1  # the step after a keyword's last unit


class Pruning(NamedTuple):
    """A partial match of `n` units must weigh at least `first * ratio ** n`."""

    first: float = 2e-3
    ratio: float = 0.35


class _Frontier(NamedTuple):
    nodes: np.ndarray
    weights: np.ndarray  # summed over all matches that reach the node
    starts: np.ndarray  # the frame at which the heaviest of them began


class _Scratch(NamedTuple):
    """Room for a frontier as it is made. `slot_of` counts from 1, and is left all 0."""

    slot_of: np.ndarray
    nodes: np.ndarray
    starts: np.ndarray
    weights: np.ndarray
    heaviest: np.ndarray


def find_similar(
    graph: UnitGraph,
    spellings: Sequence[tuple[int, Spelling, float]],
    edits: EditWeights,
    pruning: Pruning,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of keyword, start and end, and their scores, for numbered and weighted spellings.

    A score sums, over lattice paths and edits, the path's posterior times the edits' weight.
    """
    size = len(graph.frame)
    scratch = _Scratch(
        np.zeros(size, np.int32), *np.empty((2, size), np.int32), *np.empty((2, size))
    )
    frontiers = [_openings(graph, edits, pruning.first)]
    spans, scores = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    taken: list[tuple[int, bool]] = []
    for steps, keyword, weight in sorted((_steps(s), number, w) for number, s, w in spellings):
        while taken != steps[: len(taken)]:
            del taken[-1], frontiers[-1]
        for unit, starts_word in steps[len(taken) :]:
            floor = pruning.first * pruning.ratio ** len(taken)
            step = unit, starts_word, not taken, floor
            frontiers.append(_advance(graph, frontiers[-1], edits, *step, scratch))
            taken.append((unit, starts_word))
        nodes, weights, starts = frontiers[-1]
        kept = graph.frame[nodes] > starts
        spans.append(
            np.column_stack([np.full(len(nodes), keyword), starts, graph.frame[nodes]])[kept]
        )
        scores.append(weight * weights[kept].astype(float))
    return merge_overlaps(np.concatenate(spans), np.concatenate(scores))


def _steps(spelling: Spelling) -> list[tuple[int, bool]]:
    units = [(unit, place == 0) for word in spelling for place, unit in enumerate(word)]
    return [*units, (_END, True)]


def _openings(graph: UnitGraph, edits: EditWeights, floor: float) -> _Frontier:
    """The nodes at which a match can begin. Most are too unlikely, or too deep in a word."""
    inside = graph.mass * np.float32(edits.inside_word) >= floor
    nodes = np.flatnonzero(inside | (graph.between_words & (graph.mass >= floor)))
    return _Frontier(nodes.astype(np.int32), graph.mass[nodes], graph.frame[nodes])


@kernel
def _advance(
    graph: UnitGraph,
    frontier: _Frontier,
    edits: EditWeights,
    unit: int,
    starts_word: bool,
    is_first: bool,
    floor: float,
    scratch: _Scratch,
) -> _Frontier:
    """Match one more unit, perhaps after one that the lattice adds."""
    _, _, between_words, first, target, heard, onward = graph
    slot_of, nodes, starts, weights, heaviest = scratch
    swap, drop, add, size = edits.swap[unit], edits.drop[unit], edits.add, 0
    at_boundary = 1.0 if starts_word else edits.split_word
    within_word = edits.inside_word if starts_word else 1.0

    def reach(size: int, node: int, weight: float, start: int) -> int:
        slot = slot_of[node] - 1
        if slot < 0:
            slot_of[node], nodes[size], starts[size] = size + 1, node, start
            weights[size] = heaviest[size] = weight
            return size + 1
        weights[slot] += weight
        if weight > heaviest[slot]:
            heaviest[slot], starts[slot] = weight, start
        return size

    def boundary_weight(node: int) -> float:
        return at_boundary if between_words[node] else within_word

    def match(size: int, node: int, weight: float, start: int) -> int:
        for arc in range(first[node], first[node + 1]):
            through = weight * onward[arc]
            if through < floor:
                break
            through *= swap[heard[arc]]
            if through >= floor:
                size = reach(size, target[arc], through, start)
        return size

    for node, arrived, start in zip(frontier.nodes, frontier.weights, frontier.starts):  # noqa: B905
        here = arrived * boundary_weight(node)
        if unit == _END:
            if here >= floor:
                size = reach(size, node, here, start)
        else:
            size = match(size, node, here, start)
            if here * drop >= floor:
                size = reach(size, node, here * drop, start)
        for arc in range(first[node], first[node + 1]):
            added, after, through = heard[arc], target[arc], np.float64(arrived) * onward[arc]
            if through < floor:
                break
            through *= add[added]
            if through * max(at_boundary, within_word) < floor:
                continue
            # At a keyword's edge, an added unit only serves to reach a word boundary.
            at_edge = is_first or unit == _END
            if at_edge and (added == SILENCE or between_words[after if is_first else node]):
                continue
            through *= boundary_weight(node if is_first else after)
            if through >= floor:
                if unit == _END:
                    size = reach(size, after, through, start)
                else:
                    size = match(size, after, through, start)
    slot_of[nodes[:size]] = 0
    return _Frontier(nodes[:size].copy(), weights[:size].astype(np.float32), starts[:size].copy())
