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
_WEAKEST_KEPT = 1e-5  # of a keyword's best match


class Pruning(NamedTuple):
    """A partial match of `n` units must weigh at least `first * ratio ** n`."""

    first: float = 2e-3
    ratio: float = 0.35


class _Frontier(NamedTuple):
    nodes: np.ndarray
    weights: np.ndarray  # summed over all matches that reach the node
    starts: np.ndarray  # the frame at which the heaviest of them began


def find_similar(
    graph: UnitGraph,
    spellings: Sequence[tuple[int, Spelling, float]],
    edits: EditWeights,
    pruning: Pruning,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of keyword, start and end, and their scores, for numbered and weighted spellings.

    A score sums, over lattice paths and edits, the path's posterior times the edits' weight.
    """
    scratch = np.full(len(graph.frame), -1, np.int32)
    frontiers = [_Frontier(np.arange(len(graph.frame), dtype=np.int32), graph.mass, graph.frame)]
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
        kept = (weights > _WEAKEST_KEPT * weights.max(initial=0)) & (graph.frame[nodes] > starts)
        spans.append(
            np.column_stack([np.full(len(nodes), keyword), starts, graph.frame[nodes]])[kept]
        )
        scores.append(weight * weights[kept].astype(float))
    return merge_overlaps(np.concatenate(spans), np.concatenate(scores))


def _steps(spelling: Spelling) -> list[tuple[int, bool]]:
    units = [(unit, place == 0) for word in spelling for place, unit in enumerate(word)]
    return [*units, (_END, True)]


@kernel
def _advance(
    graph: UnitGraph,
    frontier: _Frontier,
    edits: EditWeights,
    unit: int,
    starts_word: bool,
    is_first: bool,
    floor: float,
    slot_of: np.ndarray,
) -> _Frontier:
    """Match one more unit, perhaps after one that the lattice adds. `slot_of` is left all -1."""
    nodes, starts = [np.int32(0) for _ in range(0)], [np.int32(0) for _ in range(0)]
    weights, heaviest = [0.0 for _ in range(0)], [0.0 for _ in range(0)]

    def reach(node: int, weight: float, start: int) -> None:
        slot = slot_of[node]
        if slot < 0:
            slot_of[node] = len(nodes)
            nodes.append(np.int32(node))
            starts.append(np.int32(start))
            weights.append(weight)
            heaviest.append(weight)
            return
        weights[slot] += weight
        if weight > heaviest[slot]:
            heaviest[slot], starts[slot] = weight, np.int32(start)

    def boundary_weight(node: int) -> float:
        if starts_word:
            return 1.0 if graph.between_words[node] else edits.inside_word
        return edits.split_word if graph.between_words[node] else 1.0

    def match(node: int, weight: float, start: int) -> None:
        for arc in range(graph.first[node], graph.first[node + 1]):
            through = weight * graph.onward[arc]
            if through < floor:
                break
            through *= edits.swap[unit, graph.unit[arc]]
            if through >= floor:
                reach(graph.target[arc], through, start)

    for n in range(len(frontier.nodes)):
        node, arrived, start = (
            frontier.nodes[n],
            np.float64(frontier.weights[n]),
            frontier.starts[n],
        )
        here = arrived * boundary_weight(node)
        if unit == _END:
            if here >= floor:
                reach(node, here, start)
        else:
            match(node, here, start)
            if here * edits.drop[unit] >= floor:
                reach(node, here * edits.drop[unit], start)
        for arc in range(graph.first[node], graph.first[node + 1]):
            added, after = graph.unit[arc], graph.target[arc]
            through = arrived * graph.onward[arc]
            if through < floor:
                break
            # At a keyword's edge, an added unit only serves to reach a word boundary.
            at_edge = is_first or unit == _END
            if at_edge and (added == SILENCE or graph.between_words[after if is_first else node]):
                continue
            through *= edits.add[added] * boundary_weight(node if is_first else after)
            if through >= floor:
                if unit == _END:
                    reach(after, through, start)
                else:
                    match(after, through, start)
    for node in nodes:
        slot_of[node] = -1
    return _Frontier(np.array(nodes), np.array(weights).astype(np.float32), np.array(starts))
