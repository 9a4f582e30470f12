"""The words in a lattice whose arcs are phones."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from kaldi_bridge.lang import ENDS_WORD, STARTS_WORD
from kaldi_bridge.lattice.lattice import Lattice

Phones = tuple[int, ...]
_FOLLOWED = 0.02  # of the least posterior asked for, since many paths can add up to one word


def spelt_words(
    lattice: Lattice, costs: np.ndarray, places: Mapping[int, str], least: float
) -> Iterator[tuple[Phones, float, float, float]]:
    """The phones, first frame, end frame and posterior of each word that reaches `least`."""
    posteriors, frames = lattice.posteriors(costs), lattice.state_frames().tolist()
    onward = posteriors / np.bincount(lattice.source, posteriors)[lattice.source].clip(1e-300)
    floor = least * _FOLLOWED
    arcs = np.flatnonzero((posteriors >= floor) & (lattice.word > 0))
    columns = (column[arcs].tolist() for column in (*lattice[:3], posteriors, onward))

    # At each state, the posterior of each unfinished word, by its phones and first frame.
    unfinished: dict[int, dict[tuple[Phones, int], float]] = defaultdict(lambda: defaultdict(float))
    finished: dict[Phones, list[tuple[float, int, int]]] = defaultdict(list)
    for source, target, phone, posterior, share in zip(*columns, strict=True):
        reaching = [
            ((phones, start), m * share) for (phones, start), m in unfinished[source].items()
        ]
        if places[phone] in STARTS_WORD:
            reaching = [(((), frames[source]), posterior)]
        for (phones, start), mass in reaching:
            if mass >= floor and places[phone] in ENDS_WORD:
                finished[*phones, phone].append((mass, start, frames[target]))
            elif mass >= floor:
                unfinished[target][(*phones, phone), start] += mass

    for phones, instances in finished.items():
        instances.sort(reverse=True)
        while instances:
            _, start, end = instances[0]
            total = sum(mass for mass, s, e in instances if s < end and e > start)
            instances = [(mass, s, e) for mass, s, e in instances if s >= end or e <= start]
            if total >= least:
                yield phones, start, end, min(total, 1.0)
