"""Splitting a lattice's states by the words that lead to them, to apply another language model."""

from typing import NamedTuple

import numpy as np

from kaldi_bridge.jit import kernel
from kaldi_bridge.lattice.lattice import Lattice

NO_PARENT = -1


class Histories(NamedTuple):
    """A tree of word sequences. History 0 is the empty one, and parents come before children."""

    parent: np.ndarray
    last_word: np.ndarray
    of_state: np.ndarray  # the words on the best path into each state but the final one


def split_by_history(
    lattice: Lattice, costs: np.ndarray, words: int, beam: float
) -> tuple[Lattice, Histories]:
    """The same paths with the same costs, such that those into a state share their last `words`.

    That holds for every path within `beam` of the best. Worse ones are kept, but may join the best
    path into a state, which stops the lattice from growing manyfold. Each path gains a last arc,
    with no word and no frames, that can carry the cost of ending the sentence.
    """
    incoming = np.argsort(lattice.target, kind="stable")
    first_incoming = np.searchsorted(lattice.target[incoming], np.arange(lattice.num_states + 1))
    remaining = _costs_to_end(lattice.source, lattice.target, costs, lattice.num_states)
    limits = remaining[0] + beam - remaining
    arcs, source, target, ends, histories = _split(
        lattice, costs, incoming, first_incoming, limits, words
    )
    order = np.argsort(source, kind="stable")
    split, final = lattice.select(arcs[order]), len(histories.of_state)
    closing = np.zeros(len(ends))
    return Lattice.build(
        np.r_[source[order], ends],
        np.r_[target[order], closing + final],
        *(np.r_[column, closing] for column in (split.word, split.graph_cost, split.acoustic_cost)),
        np.r_[split.offsets, closing + split.offsets[-1]],
        split.transitions,
    ), histories


@kernel
def _split(
    lattice: Lattice,
    costs: np.ndarray,
    incoming: np.ndarray,
    first_incoming: np.ndarray,
    limits: np.ndarray,
    words: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Histories]:
    """For each new arc its old arc, source and target; the copies of the final state; the tree.

    A path is within the beam if it reaches each state for no more than that state's limit.
    """
    states, old_source = len(limits), lattice.source
    word: np.ndarray = lattice.word.astype(np.int64)
    # Old state `s` becomes the states `copies[s]:copies[s + 1]`, the best one first.
    copies = np.ones(states + 1, np.int64)
    copies[0] = 0
    spent, of_state = [0.0], [0]
    parent, last_word, child = [NO_PARENT], [0], {(NO_PARENT, 0): 0}
    arcs, sources, targets = [0 for _ in range(0)], [0 for _ in range(0)], [0 for _ in range(0)]
    for state in range(1, states):
        begin = len(arcs)
        for arc in incoming[first_incoming[state] : first_incoming[state + 1]]:
            for source in range(copies[old_source[arc]], copies[old_source[arc] + 1]):
                arcs.append(arc)
                sources.append(source)
                targets.append(copies[state])
        totals = np.array([spent[sources[n]] + costs[arcs[n]] for n in range(begin, len(arcs))])
        for rank in np.argsort(totals, kind="mergesort"):
            if len(spent) > copies[state] and totals[rank] > limits[state]:
                break
            n = begin + rank
            history, label = of_state[sources[n]], word[arcs[n]]
            if label:
                if (history, label) not in child:
                    child[history, label] = len(parent)
                    parent.append(history)
                    last_word.append(label)
                history = child[history, label]
            while targets[n] < len(spent):
                if _end_alike(parent, last_word, history, of_state[targets[n]], words):
                    break
                targets[n] += 1
            if targets[n] == len(spent):
                spent.append(totals[rank])
                of_state.append(history)
        copies[state + 1] = len(spent)
    histories = Histories(np.array(parent), np.array(last_word), np.array(of_state))
    ends = np.arange(copies[-2], copies[-1])
    return np.array(arcs), np.array(sources), np.array(targets), ends, histories


@kernel
def _costs_to_end(
    source: np.ndarray, target: np.ndarray, costs: np.ndarray, num_states: int
) -> np.ndarray:
    remaining = np.full(num_states, np.inf)
    remaining[-1] = 0.0
    for arc in range(len(source) - 1, -1, -1):
        remaining[source[arc]] = min(remaining[source[arc]], costs[arc] + remaining[target[arc]])
    return remaining


@kernel
def _end_alike(parent: list[int], last_word: list[int], one: int, other: int, words: int) -> bool:
    for _ in range(words):
        if one == other:
            break
        if last_word[one] != last_word[other]:
            return False
        one, other = parent[one], parent[other]
    return True
