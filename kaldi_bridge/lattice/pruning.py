"""Keeping the work on a lattice in proportion to its length, however long or unsure it is."""

from collections.abc import Iterator, Sequence

import numpy as np

from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.lattice.lattice import Lattice, put_in_order, running_totals

_LONGEST_STRETCH = 3000  # frames


def thinned(lattice: Lattice, lm_weight: float, density: int) -> Lattice:
    """With about `density` arcs for a second at most: those on the best paths."""
    seconds = max(1.0, lattice.state_frames()[-1] * FRAME_SECONDS)
    if len(lattice.word) <= (most := int(density * seconds)):
        return lattice
    costs = lattice.costs(lm_weight)
    through = lattice.best_costs_through(costs)
    kept = through < np.partition(through, most)[most]
    kept[lattice.best_path(costs)] = True
    return put_in_order(lattice.select(np.flatnonzero(kept)), 0, lattice.num_states - 1)[0]


def concatenate(lattices: Sequence[Lattice]) -> Lattice:
    """Each one's end is the next one's start."""
    firsts = np.cumsum([0, *(one.num_states - 1 for one in lattices[:-1])])
    moved = [
        one._replace(
            source=one.source + first, target=one.target + first, offsets=np.diff(one.offsets)
        )
        for one, first in zip(lattices, firsts, strict=True)
    ]
    *columns, lengths, transitions = map(np.concatenate, zip(*moved, strict=True))
    return Lattice.build(*columns, running_totals(lengths), transitions)


def stretches(lattice: Lattice) -> Iterator[tuple[int, Lattice]]:
    """A long lattice cut at states that every path passes, with each part's first frame."""
    frames = lattice.state_frames()
    if frames[-1] <= _LONGEST_STRETCH:
        yield 0, lattice
        return
    reach = np.r_[0, np.maximum.accumulate(lattice.target)[:-1]]
    cuts = np.flatnonzero(lattice.source >= reach)  # the first arc out of each such state
    times, ends = np.r_[frames[lattice.source[cuts]], frames[-1]], np.r_[cuts, len(reach)]
    begin = 0
    while begin < len(cuts):
        end = max(begin + 1, int(times.searchsorted(times[begin] + _LONGEST_STRETCH, "right")) - 1)
        part = lattice.select(np.arange(ends[begin], ends[end]))
        first = part.source[0]
        yield (
            int(times[begin]),
            part._replace(source=part.source - first, target=part.target - first),
        )
        begin = end
