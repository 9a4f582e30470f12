"""A lattice's arcs as events that a language model can score."""

from math import log
from typing import NamedTuple

import numpy as np

from kaldi_bridge.lattice.histories import split_by_history
from kaldi_bridge.lattice.lattice import Lattice
from lm.events import Events
from lm.model import Floats
from lm.symbols import BOS_ID, EOS_ID, Ids, Symbols


class LatticeEvents(NamedTuple):
    lattice: Lattice  # with its states split by history
    events: Events  # each distinct one once, as most arcs differ only in their times
    arcs: np.ndarray  # those with a word, or that end the sentence
    event_of_arc: np.ndarray

    @classmethod
    def of(
        cls, lattice: Lattice, ids: Ids, lm_weight: float, words: int, beam: float
    ) -> "LatticeEvents":
        """`ids` is from `model_ids`, and the rest is as for `split_by_history`."""
        split, histories = split_by_history(lattice, lattice.costs(lm_weight), words, beam)
        ends = split.target == split.num_states - 1
        arcs = np.flatnonzero((split.word != 0) | ends)
        predicted = np.where(ends, EOS_ID, ids[split.word])[arcs]
        size = int(predicted.max()) + 1
        keys = histories.of_state[split.source[arcs]] * size + predicted
        distinct, event_of_arc = np.unique(keys, return_inverse=True)
        events = Events(histories.parent, ids[histories.last_word], *np.divmod(distinct, size))
        return cls(split, events, arcs, event_of_arc)

    def scored(self, log10_probs: Floats, graph_share: float = 1.0) -> Lattice:
        """With each event's score added to this share of the graph's."""
        costs = graph_share * self.lattice.graph_cost
        costs[self.arcs] -= log(10) * log10_probs[self.event_of_arc]
        return self.lattice._replace(graph_cost=costs)


def model_ids(lattice_symbols: list[str], known: Symbols) -> Ids:
    """A model's id for each of the lattices'. Their 0 stands for the empty history."""
    ids = [known.ids.get(word, known.unknown_id) for word in lattice_symbols[1:]]
    return np.array([BOS_ID, *ids], np.int32)
