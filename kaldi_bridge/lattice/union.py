"""The union of several lattices of one utterance."""

from collections.abc import Sequence

import numpy as np

from kaldi_bridge.lattice.lattice import Lattice, forward_backward, put_in_order, running_totals


def join_lattices(parts: Sequence[tuple[Lattice, float]]) -> Lattice:
    """Each lattice, under its own LM weight, gets an equal share of the probability.

    That holds only for those weights, so they are fixed: the whole cost becomes graph cost.
    """
    final = sum(lattice.num_states for lattice, _ in parts)
    columns, shift = [], 0
    for lattice, lm_weight in parts:
        costs, states = lattice.costs(lm_weight), lattice.num_states
        log_total = forward_backward(lattice.source, lattice.target, costs, states)[1][0]
        costs[lattice.source == 0] += log_total + np.log(len(parts))
        source = np.where(lattice.source == 0, 0, lattice.source + shift)
        target = np.where(lattice.target == states - 1, final, lattice.target + shift)
        columns.append(
            (source, target, lattice.word, costs, np.diff(lattice.offsets), lattice.transitions)
        )
        shift += states
    source, target, word, costs, lengths, transitions = map(
        np.concatenate, zip(*columns, strict=True)
    )
    union = Lattice.build(
        source, target, word, costs, 0 * costs, running_totals(lengths), transitions
    )
    return put_in_order(union, 0, final)[0]
