"""The lattice type, and sums and best paths over it."""

from typing import NamedTuple

import numpy as np

from kaldi_bridge.errors import KaldiError
from kaldi_bridge.jit import int64, kernel


class Lattice(NamedTuple):
    """An acyclic graph of hypotheses, with one entry an arc in each array.

    States are in topological order, from the start, 0, to the only final state, the last. Arcs
    are sorted by source. In a word-aligned lattice an arc is one whole word or, with word 0,
    silence. Costs are negative log probabilities, and acoustic ones are unscaled.
    """

    source: np.ndarray
    target: np.ndarray
    word: np.ndarray
    graph_cost: np.ndarray
    acoustic_cost: np.ndarray
    offsets: np.ndarray  # arc `a` covers `transitions[offsets[a]:offsets[a + 1]]`, one id a frame
    transitions: np.ndarray

    @classmethod
    def build(cls, *columns: np.ndarray) -> "Lattice":
        """Give the columns the types that the kernels are compiled for."""
        types = (np.int32, np.int32, np.int32, np.float32, np.float32, np.int64, np.int32)
        return cls(*(np.ascontiguousarray(c, t) for c, t in zip(columns, types, strict=True)))

    @property
    def num_states(self) -> int:
        return int(self.target.max(initial=0)) + 1

    def costs(self, lm_weight: float, word_penalty: float = 0.0) -> np.ndarray:
        """Each arc's cost. As in Kaldi, the LM weight divides the acoustic part."""
        acoustic = self.acoustic_cost.astype(float) / lm_weight
        return acoustic + self.graph_cost + word_penalty * (self.word != 0)

    def state_frames(self) -> np.ndarray:
        lengths = np.diff(self.offsets).astype(float)
        frames = _best_costs(self.source, self.target, lengths, self.num_states)[0]
        return frames.astype(np.int32)

    def best_path(self, costs: np.ndarray) -> np.ndarray:
        """The arcs of the cheapest path, in order."""
        arriving = _best_costs(self.source, self.target, costs, self.num_states)[1]
        path, arc = [], arriving[-1]
        while arc >= 0:
            path.append(arc)
            arc = arriving[self.source[arc]]
        return np.array(path[::-1], np.int64)

    def best_costs_through(self, costs: np.ndarray) -> np.ndarray:
        """For each arc, the cost of the cheapest path that takes it."""
        count, last = self.num_states, np.int32(self.num_states - 1)
        before = _best_costs(self.source, self.target, costs, count)[0]
        turned = last - self.target[::-1], last - self.source[::-1], costs[::-1].copy()
        after = _best_costs(*turned, count)[0][::-1]
        return before[self.source] + costs + after[self.target]

    def posteriors(self, costs: np.ndarray) -> np.ndarray:
        """The share of all paths' probability that passes through each arc."""
        forward, backward = forward_backward(self.source, self.target, costs, self.num_states)
        return np.exp(forward[self.source] - costs + backward[self.target] - backward[0])

    def frames_of(self, arcs: np.ndarray) -> np.ndarray:
        """The places in `transitions` of these arcs' frames, one arc after another."""
        return ranges(self.offsets[arcs], self.offsets[arcs + 1])

    def select(self, arcs: np.ndarray) -> "Lattice":
        """These arcs in this order, with states left as they are."""
        offsets = running_totals(self.offsets[arcs + 1] - self.offsets[arcs])
        columns = (column[arcs] for column in self[:5])
        return Lattice.build(*columns, offsets, self.transitions[self.frames_of(arcs)])


def running_totals(values: np.ndarray) -> np.ndarray:
    """From 0 to the sum of all, in 64 bits."""
    totals = np.zeros(len(values) + 1, float if values.dtype.kind == "f" else np.int64)
    values.cumsum(dtype=totals.dtype, out=totals[1:])
    return totals


def ranges(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """All of `range(start, end)` for each pair, joined."""
    return _ranges(np.ascontiguousarray(starts, np.int64), np.ascontiguousarray(ends, np.int64))


@kernel
def _ranges(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    size = 0
    for pair in range(len(starts)):
        size += max(ends[pair] - starts[pair], 0)
    joined, place = np.empty(size, np.int64), 0
    for pair in range(len(starts)):
        for number in range(starts[pair], ends[pair]):
            joined[place] = number
            place += 1
    return joined


def put_in_order(arcs: Lattice, start: int, final: int) -> tuple[Lattice, np.ndarray]:
    """Number states topologically and drop dead ends. Also gives each state's old number."""
    by_source = np.argsort(arcs.source, kind="stable")
    count = max(arcs.num_states, int(arcs.source.max(initial=0)) + 1, start + 1, final + 1)
    first = running_totals(np.bincount(arcs.source, minlength=count))
    states, acyclic = _useful_states(first, arcs.target[by_source], start, final)
    if not acyclic:
        raise KaldiError("a lattice has a cycle")
    number = np.full(count, -1)
    number[states] = np.arange(len(states))
    kept = by_source[ranges(first[states], first[states + 1])]
    kept = kept[number[arcs.target[kept]] >= 0]
    renumbered = arcs._replace(source=number[arcs.source], target=number[arcs.target])
    return renumbered.select(kept), states


@kernel
def _useful_states(
    first: np.ndarray, target: np.ndarray, start: int, final: int
) -> tuple[np.ndarray, bool]:
    """States on some path from start to final, in topological order."""
    count = len(first) - 1
    waiting_for = np.zeros(count, np.int32)
    for state in target:
        waiting_for[state] += 1
    order = [state for state in range(count) if waiting_for[state] == 0]
    reached, useful = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    reached[start] = True
    done = 0
    while done < len(order):
        state = order[done]
        done += 1
        for arc in range(first[state], first[state + 1]):
            reached[target[arc]] |= reached[state]
            waiting_for[target[arc]] -= 1
            if waiting_for[target[arc]] == 0:
                order.append(int64(target[arc]))
    useful[final] = reached[final]
    for state in order[::-1]:
        for arc in range(first[state], first[state + 1]):
            useful[state] |= reached[state] and useful[target[arc]]
    states = np.array(order, np.int64)
    return states[useful[states]], done == count


@kernel
def _best_costs(
    source: np.ndarray, target: np.ndarray, costs: np.ndarray, num_states: int
) -> tuple[np.ndarray, np.ndarray]:
    """The cheapest way to reach each state, and the arc by which it arrives."""
    best, arriving = np.full(num_states, np.inf), np.full(num_states, -1)
    best[0] = 0.0
    for arc in range(len(source)):
        cost = best[source[arc]] + costs[arc]
        if cost < best[target[arc]]:
            best[target[arc]], arriving[target[arc]] = cost, arc
    return best, arriving


@kernel
def forward_backward(
    source: np.ndarray, target: np.ndarray, costs: np.ndarray, num_states: int
) -> tuple[np.ndarray, np.ndarray]:
    """The log probability of all paths into each state, and of all paths out of it."""
    forward, backward = np.full(num_states, -np.inf), np.full(num_states, -np.inf)
    forward[0] = backward[-1] = 0.0
    for arc in range(len(source)):
        through = forward[source[arc]] - costs[arc]
        forward[target[arc]] = np.logaddexp(forward[target[arc]], through)
    for arc in range(len(source) - 1, -1, -1):
        through = backward[target[arc]] - costs[arc]
        backward[source[arc]] = np.logaddexp(backward[source[arc]], through)
    return forward, backward
