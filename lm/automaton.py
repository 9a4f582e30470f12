"""A back-off model as states and arcs, for searches that take one word at a time."""

from math import log
from typing import NamedTuple

import numpy as np

from lm.errors import LmError
from lm.jit import kernel
from lm.model import NgramModel
from lm.symbols import BOS_ID

NO_HISTORY = 0  # the state in which backing off ends; it has an arc for every word
NO_ARC = -1


class Automaton(NamedTuple):
    """A state is a history and an arc is an n-gram. Costs are negative natural logarithms."""

    start: int
    first: np.ndarray  # state `s` has arcs `first[s]:first[s + 1]`, sorted by word
    word: np.ndarray
    cost: np.ndarray
    target: np.ndarray
    backoff: np.ndarray  # for each state, its history without the oldest word
    backoff_cost: np.ndarray

    @classmethod
    def of(cls, model: NgramModel) -> "Automaton":
        """The model must store the suffix of every n-gram, as estimated ones do."""
        size, levels = len(model.symbols), model.levels
        # The n-grams of all orders are numbered from 1, and each is the state of that number.
        offsets = np.cumsum([0, 1, *(len(level.keys) for level in levels)])
        keys = np.concatenate([level.keys + offsets[n] * size for n, level in enumerate(levels)])
        source, word = np.divmod(keys, size)
        suffix = np.full(offsets[-1], NO_HISTORY, np.int32)
        for order in range(2, model.order + 1):
            arcs = slice(offsets[order] - 1, offsets[order + 1] - 1)
            wanted = suffix[source[arcs]].astype(np.int64) * size + word[arcs]
            found = np.searchsorted(keys, wanted)
            if (keys[found] != wanted).any():
                raise LmError("the model stores an n-gram without its suffix")
            suffix[1:][arcs] = found + 1
        states = offsets[-2]
        target = np.r_[np.arange(1, states), suffix[states:]]
        probs = np.concatenate([level.log10_probs for level in levels])
        backoffs = np.concatenate([[0], *(level.log10_backoffs for level in levels[:-1])])
        return cls(
            int(target[BOS_ID]),
            np.searchsorted(source, np.arange(states + 1)).astype(np.int32),
            word.astype(np.int32),
            (probs * -log(10)).astype(np.float32),
            target.astype(np.int32),
            suffix[:states],
            (backoffs * -log(10)).astype(np.float32),
        )


@kernel
def first_arc_from(first: np.ndarray, words: np.ndarray, state: int, word: int) -> int:
    """The state's first arc whose word is not below this one, or the end of its arcs."""
    if state == NO_HISTORY:
        return word
    low, high = first[state], first[state + 1]
    while low < high:
        middle = (low + high) >> 1
        if words[middle] < word:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def find_arc(first: np.ndarray, words: np.ndarray, state: int, word: int) -> int:
    arc = first_arc_from(first, words, state, word)
    return arc if arc < first[state + 1] and words[arc] == word else NO_ARC


@kernel
def cost_from(automaton: Automaton, state: int, words: np.ndarray) -> float:
    """The cost of these words in turn, backing off wherever that is needed."""
    total = 0.0
    for word in words:
        while True:
            arc = find_arc(automaton.first, automaton.word, state, word)
            if arc != NO_ARC:
                break
            total += automaton.backoff_cost[state]
            state = automaton.backoff[state]
        total += automaton.cost[arc]
        state = automaton.target[arc]
    return total
