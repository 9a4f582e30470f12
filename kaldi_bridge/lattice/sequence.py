"""Sequence criteria over a lattice and a reference alignment, with their gradients.

One forward-backward serves networks and GMMs alike. A model scores the few pairs of a frame and a
pdf that the paths use, and is told how the criterion changes with each score.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.jit import kernel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.lattice import Lattice, forward_backward, ranges


def frame_times(lattice: Lattice) -> np.ndarray:
    """The frame of each entry of `lattice.transitions`."""
    starts = lattice.state_frames()[lattice.source]
    return ranges(starts, starts + np.diff(lattice.offsets))


def arc_sums(lattice: Lattice, values: np.ndarray) -> np.ndarray:
    """For each arc, the sum of values that are listed like `lattice.transitions`."""
    return np.diff(np.r_[0, values.cumsum(dtype=float)][lattice.offsets])


def rescore(lattice: Lattice, pdfs: np.ndarray, scores: np.ndarray) -> Lattice:
    """The same paths, with acoustic costs from other frames × pdfs log-likelihoods."""
    costs = -arc_sums(lattice, scores[frame_times(lattice), pdfs[lattice.transitions]])
    return lattice._replace(acoustic_cost=costs.astype(np.float32))


def phone_roots(phones: PhoneSet) -> np.ndarray:
    """Phones that differ only in their attributes and their place in a word share a number."""
    roots = np.full(len(phones.names), -1)
    for number, group in enumerate(phones.roots):
        roots[group] = number
    return roots


@dataclass(frozen=True)
class Criterion:
    """Expected frames in the right state (sMBR), expected right phones (MPE), or boosted MMI."""

    kind: Literal["smbr", "mpe", "bmmi"]
    transitions: TransitionModel
    phones: PhoneSet
    boost: float = 0.0

    def accuracies(self, lattice: Lattice, reference: np.ndarray) -> np.ndarray:
        """How much of each arc is right."""
        times, model = frame_times(lattice), self.transitions
        sounds = self._units()
        if self.kind == "mpe":
            return arc_sums(lattice, self._phone_accuracies(lattice, times, reference, sounds))
        labels = np.where(sounds < 0, -1, model.pdf) if self.kind == "smbr" else sounds
        return arc_sums(lattice, labels[lattice.transitions] == labels[reference][times])

    def _units(self) -> np.ndarray:
        """For each transition id its phone, whatever the place in a word; -1 for any silence."""
        units = np.unique([name[:-2] for name in self.phones.names], return_inverse=True)[1]
        units[self.phones.silence] = -1
        return units[self.transitions.phone]

    def _phone_accuracies(
        self, lattice: Lattice, times: np.ndarray, reference: np.ndarray, units: np.ndarray
    ) -> np.ndarray:
        """Povey's approximation, on each phone's first frame. Silence counts for nothing."""
        ids, starts_of = lattice.transitions, self.transitions.phone_starts
        bounds = np.union1d(starts_of(ids), lattice.offsets)
        firsts, true_bounds = bounds[:-1], np.r_[starts_of(reference), len(reference)]
        true_phone = np.searchsorted(true_bounds, np.arange(len(reference)), side="right") - 1
        starts, ends = times[firsts], times[firsts] + np.diff(bounds)
        # Every pair of a phone in the lattice and a phone of the reference that it overlaps.
        low, high = true_phone[starts], true_phone[ends - 1] + 1
        guess, truth = np.repeat(np.arange(len(firsts)), high - low), ranges(low, high)
        begin, end = true_bounds[truth], true_bounds[truth + 1]
        overlap = (np.minimum(end, ends[guess]) - np.maximum(begin, starts[guess])) / (end - begin)
        same = units[ids[firsts]][guess] == units[reference[begin]]
        best = np.maximum.reduceat(overlap * (1 + same) - 1, np.r_[0, (high - low).cumsum()[:-1]])
        accuracies = np.zeros(len(ids))
        accuracies[firsts] = best * (units[ids[firsts]] >= 0)
        return accuracies


class Rivals:
    """An utterance's competing paths, ready to be judged with ever new scores."""

    def __init__(self, lattice: Lattice, reference: np.ndarray, criterion: Criterion):
        self.lattice, self.criterion = lattice, criterion
        self._accuracies = criterion.accuracies(lattice, reference)
        model = criterion.transitions
        times = np.r_[np.arange(len(reference)), frame_times(lattice)]
        keys = times * model.num_pdfs + model.pdf[np.r_[reference, lattice.transitions]]
        pairs, places = np.unique(keys, return_inverse=True)
        self.times, self.pdfs = np.divmod(pairs, model.num_pdfs)
        self._in_reference, self._in_lattice = np.split(places.astype(np.int32), [len(reference)])

    def judge(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        """The criterion, to be raised, and its gradient.

        `scores` are scaled log-likelihoods, one for each entry of `times` and `pdfs`.
        """
        lattice, is_mmi = self.lattice, self.criterion.kind == "bmmi"
        costs = lattice.graph_cost - arc_sums(lattice, scores[self._in_lattice])
        if is_mmi:
            costs += self.criterion.boost * self._accuracies
        source, target = lattice.source, lattice.target
        forward, backward = forward_backward(source, target, costs, lattice.num_states)
        posteriors = np.exp(forward[source] - costs + backward[target] - backward[0])
        if is_mmi:
            gradient = -self._spread(posteriors)
            gradient[self._in_reference] += 1
            return scores[self._in_reference].sum() - backward[0], gradient
        before, after = _mean_accuracies(source, target, costs, self._accuracies, forward, backward)
        gains = before[source] + self._accuracies + after[target] - after[0]
        return after[0], self._spread(posteriors * gains)

    def _spread(self, of_arcs: np.ndarray) -> np.ndarray:
        of_frames = np.repeat(of_arcs, np.diff(self.lattice.offsets))
        return np.bincount(self._in_lattice, of_frames, len(self.times))


@kernel
def _mean_accuracies(
    source: np.ndarray,
    target: np.ndarray,
    costs: np.ndarray,
    accuracies: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The expected accuracy of the paths into each state, and of those out of it."""
    before, after = np.zeros(len(forward)), np.zeros(len(forward))
    for arc in range(len(source)):
        share = np.exp(forward[source[arc]] - costs[arc] - forward[target[arc]])
        before[target[arc]] += share * (before[source[arc]] + accuracies[arc])
    for arc in range(len(source) - 1, -1, -1):
        share = np.exp(backward[target[arc]] - costs[arc] - backward[source[arc]])
        after[source[arc]] += share * (after[target[arc]] + accuracies[arc])
    return before, after
