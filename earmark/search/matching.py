"""Finding whatever sounds like a keyword in a unit graph.

This is the composition of the keyword, an edit transducer and the lattices, done lazily: one unit
at a time, keeping only the nodes that a likely enough match has reached. Keywords are taken in
sorted order, so that those which begin alike share that work. Where they part, they still share the
slow walk through the graph, which lists what may come next whichever unit is wanted.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.search.confusions import EditWeights
from earmark.search.overlaps import merge_overlaps
from earmark.search.unit_graph import UnitGraph
from earmark.search.units import SILENCE, Spelling
from kaldi_bridge.jit import kernel, prefetch

_END = -1  # the step after a keyword's last unit
# A way on from a frontier. It hears a unit, or else the number after the last unit: nothing.
_MOVE = np.dtype([("weight", "f8"), ("node", "i4"), ("start", "i4"), ("heard", "u4")], align=True)


class Pruning(NamedTuple):
    """A partial match of `n` units must weigh at least `first * ratio ** n`."""

    first: float = 2e-3
    ratio: float = 0.35


class _Frontier(NamedTuple):
    nodes: np.ndarray
    weights: np.ndarray  # summed over all matches that reach the node
    starts: np.ndarray  # the frame at which the heaviest of them began


class _Place(NamedTuple):
    """Where in a keyword a step is. A frontier's moves depend on nothing else."""

    starts_word: bool
    is_first: bool
    is_end: bool
    floor: float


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
    # By the unit wanted and what is heard. The last row serves for _END.
    fits = np.vstack([np.column_stack([edits.swap, edits.drop]), np.ones(len(edits.drop) + 1)])
    path: list[tuple[_Frontier, dict[_Place, np.ndarray]]]
    path = [(_openings(graph, edits, pruning.first), {})]
    spans, scores = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    taken: list[tuple[int, bool]] = []
    for steps, keyword, weight in sorted((_steps(s), number, w) for number, s, w in spellings):
        while taken != steps[: len(taken)]:
            del taken[-1], path[-1]
        for unit, starts_word in steps[len(taken) :]:
            floor = pruning.first * pruning.ratio ** len(taken)
            (frontier, moves), place = path[-1], _Place(starts_word, not taken, unit == _END, floor)
            if place not in moves:
                moves[place] = _moves(graph, frontier, edits, place)
            path.append((_advance(moves[place], fits[unit], floor, scratch), {}))
            taken.append((unit, starts_word))
        nodes, weights, starts = path[-1][0]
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
def _moves(graph: UnitGraph, frontier: _Frontier, edits: EditWeights, place: _Place) -> np.ndarray:
    moves = np.empty(4 * len(frontier.nodes) + 1, _MOVE)
    count = _fill_moves(graph, frontier, edits, place, moves)
    if count > len(moves):
        moves = np.empty(count, _MOVE)
        _fill_moves(graph, frontier, edits, place, moves)
    return moves[:count]


@kernel
def _fill_moves(
    graph: UnitGraph, frontier: _Frontier, edits: EditWeights, place: _Place, moves: np.ndarray
) -> int:
    """Hear a unit or none, perhaps after one that the lattice adds. Counts any that do not fit."""
    _, _, between_words, first, target, heard, onward = graph
    starts_word, is_first, is_end, floor = place
    nodes, add, nothing, count = frontier.nodes, edits.add, len(edits.add), 0
    at_boundary = 1.0 if starts_word else edits.split_word
    within_word = edits.inside_word if starts_word else 1.0

    def note(count: int, weight: float, node: int, start: int, unit: int) -> int:
        move = moves[min(count, len(moves) - 1)]
        move["weight"], move["node"], move["start"], move["heard"] = weight, node, start, unit
        return count + 1

    def boundary_weight(node: int) -> float:
        return at_boundary if between_words[node] else within_word

    def hear(count: int, weight: float, node: int, start: int) -> int:
        for arc in range(first[node], first[node + 1]):
            if weight * onward[arc] < floor:
                break
            count = note(count, weight * onward[arc], target[arc], start, heard[arc])
        return count

    for n in range(len(nodes)):
        prefetch(first, nodes[min(n + 16, len(nodes) - 1)])
        soon = nodes[min(n + 8, len(nodes) - 1)]
        prefetch(between_words, soon)
        prefetch(target, first[soon])
        prefetch(heard, first[soon])
        prefetch(onward, first[soon])
        node, arrived, start = nodes[n], np.float64(frontier.weights[n]), frontier.starts[n]
        here = arrived * boundary_weight(node)
        if here >= floor:
            count = count if is_end else hear(count, here, node, start)
            count = note(count, here, node, start, nothing)
        for arc in range(first[node], first[node + 1]):
            added, after, through = heard[arc], target[arc], arrived * onward[arc]
            if through < floor:
                break
            through *= add[added]
            if through * max(at_boundary, within_word) < floor:
                continue
            # At a keyword's edge, an added unit only serves to reach a word boundary.
            at_edge = is_first or is_end
            if at_edge and (added == SILENCE or between_words[after if is_first else node]):
                continue
            through *= boundary_weight(node if is_first else after)
            if is_end:
                count = note(count, through, after, start, nothing)
            else:
                count = hear(count, through, after, start)
    return count


@kernel
def _advance(moves: np.ndarray, fit: np.ndarray, floor: float, scratch: _Scratch) -> _Frontier:
    """Make the moves that weigh enough, given how well what they hear fits the unit wanted."""
    slot_of, nodes, starts, weights, heaviest = scratch
    # Listing them first, with no branch to guess wrong, is the faster.
    chosen, count = np.empty(len(moves) + 1, np.uint32), np.uint64(0)
    for n in range(len(moves)):
        chosen[count] = n
        count += np.uint64(moves[n]["weight"] * fit[moves[n]["heard"]] >= floor)
    size = 0
    for n in chosen[:count]:
        move = moves[n]
        node, start, weight = move["node"], move["start"], move["weight"] * fit[move["heard"]]
        slot = slot_of[node] - 1
        if slot < 0:
            slot_of[node], nodes[size], starts[size] = size + 1, node, start
            weights[size] = heaviest[size] = weight
            size += 1
        else:
            weights[slot] += weight
            if weight > heaviest[slot]:
                heaviest[slot], starts[slot] = weight, start
    slot_of[nodes[:size]] = 0
    return _Frontier(nodes[:size].copy(), weights[:size].astype(np.float32), starts[:size].copy())
