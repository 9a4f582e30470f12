"""The transcript with the fewest expected word errors, with times and confidences.

This is the recursion of Xu, Povey, Mangu and Zhu (2011), "Minimum Bayes risk decoding and system
combination based on a recursion for edit distance".
"""

from typing import NamedTuple

import numpy as np

from kaldi_bridge.jit import kernel
from kaldi_bridge.lattice.lattice import Lattice, forward_backward

_MATCH, _SKIP_ARC, _SKIP_SLOT = range(3)
_TIE_BREAK = 1e-5  # makes a word fill an empty slot rather than fall between slots
_NEGLIGIBLE = 1e-5
_MAX_ROUNDS = 10


class SpokenWord(NamedTuple):
    word: int
    start: float  # in frames
    end: float
    confidence: float


class ConfusionNetwork(NamedTuple):
    """A row of slots, each with a probability for every word. Word 0 leaves a slot empty."""

    words: np.ndarray  # the ids that the columns stand for, in order
    votes: np.ndarray  # slots × words × (probability, and start and end frames weighted by it)

    def best_words(self) -> list[SpokenWord]:
        result: list[SpokenWord] = []
        for slot, column in enumerate(self.votes[:, :, 0].argmax(axis=1)):
            if column:
                mass, starts, ends = self.votes[slot, column].tolist()
                start = max(starts / mass, result[-1].end if result else 0.0)
                end = max(ends / mass, start)
                result.append(SpokenWord(int(self.words[column]), start, end, min(mass, 1.0)))
        return result


def minimum_risk_words(lattice: Lattice, costs: np.ndarray) -> list[SpokenWord]:
    return confusion_network(lattice, costs).best_words()


def confusion_network(lattice: Lattice, costs: np.ndarray) -> ConfusionNetwork:
    """Improve the best path of a word-aligned lattice, slot by slot, until nothing changes."""
    forward, backward = forward_backward(lattice.source, lattice.target, costs, lattice.num_states)
    arriving = forward[lattice.source] - costs
    share = np.exp(arriving - forward[lattice.target])  # of the paths into the arc's target
    kept = arriving + backward[lattice.target] - backward[0] > np.log(_NEGLIGIBLE)
    best = lattice.best_path(costs)
    kept[best] = True
    vocabulary, words = np.unique(np.r_[0, lattice.word[kept]], return_inverse=True)
    arcs = lattice.source[kept], lattice.target[kept], words[1:], share[kept]
    frames = lattice.state_frames()

    chosen = np.searchsorted(vocabulary, lattice.word[best])
    for _ in range(_MAX_ROUNDS):
        spoken = chosen[chosen != 0]
        slots = np.zeros(2 * len(spoken) + 1, np.int64)  # an empty slot around every word
        slots[1::2] = spoken
        votes = _vote(*arcs, frames, slots, len(vocabulary))
        chosen = votes[:, :, 0].argmax(axis=1)
        if (chosen == slots).all():
            break
    return ConfusionNetwork(vocabulary, votes)


@kernel
def _extend(
    before: np.ndarray, word: int, slots: np.ndarray, after: np.ndarray, moves: np.ndarray
) -> None:
    """Edit distances to each prefix of the slots, after one more arc."""
    skip_arc = 1 + _TIE_BREAK if word else 0.0
    after[0], moves[0] = before[0] + skip_arc, _SKIP_ARC
    for q in range(1, len(after)):
        after[q], moves[q] = before[q - 1] + (word != slots[q - 1]), _MATCH
        if before[q] + skip_arc < after[q]:
            after[q], moves[q] = before[q] + skip_arc, _SKIP_ARC
        if after[q - 1] + (slots[q - 1] != 0) < after[q]:
            after[q], moves[q] = after[q - 1] + (slots[q - 1] != 0), _SKIP_SLOT


@kernel
def _vote(
    source: np.ndarray,
    target: np.ndarray,
    word: np.ndarray,
    share: np.ndarray,
    frames: np.ndarray,
    slots: np.ndarray,
    vocabulary_size: int,
) -> np.ndarray:
    """For each slot and word: its probability there, and its starts and ends weighted by that."""
    size = len(slots) + 1
    distance, total = np.zeros((len(frames), size)), np.zeros(len(frames))
    distance[0, 1:], total[0] = np.cumsum(slots != 0), 1.0
    moves, row = np.empty((len(source), size), np.int8), np.empty(size)
    live = np.zeros(len(source), np.bool_)
    for arc in range(len(source)):
        live[arc] = total[source[arc]] > 0
        if live[arc]:
            _extend(distance[source[arc]], word[arc], slots, row, moves[arc])
            # A running mean, since dropping negligible arcs leaves shares that sum to under 1.
            total[target[arc]] += share[arc]
            step = share[arc] / total[target[arc]]
            for q in range(size):
                distance[target[arc], q] += step * (row[q] - distance[target[arc], q])

    votes = np.zeros((len(slots), vocabulary_size, 3))
    mass = np.zeros((len(frames), size))
    mass[-1, -1] = 1.0
    for arc in range(len(source) - 1, -1, -1):
        if not live[arc]:
            continue
        carried = 0.0
        for q in range(size - 1, -1, -1):
            carried += share[arc] / total[target[arc]] * mass[target[arc], q]
            if moves[arc, q] == _SKIP_SLOT:
                votes[q - 1, 0, 0] += carried
                continue
            if moves[arc, q] == _MATCH:
                votes[q - 1, word[arc], 0] += carried
                votes[q - 1, word[arc], 1] += carried * frames[source[arc]]
                votes[q - 1, word[arc], 2] += carried * frames[target[arc]]
            mass[source[arc], q - (moves[arc, q] == _MATCH)] += carried
            carried = 0.0
    votes[:, 0, 0] += np.cumsum(mass[0, ::-1])[::-1][1:]
    return votes
