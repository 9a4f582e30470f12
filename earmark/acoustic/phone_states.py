"""What a network hears that its tree has no state for.

The tree is the GMM's, and ties what a GMM cannot tell apart: often a vowel's tones, or a letter at
a word's edge and within it. A network can, so it also scores each phone's states out of context.
A decoder's frame scores have no place for these, but a lattice names every frame's phone.
"""

from collections.abc import Callable

import numpy as np

from earmark.acoustic.base import Lattices
from kaldi_bridge.data import Features
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lattice.sequence import rescore


def state_numbers(phones: np.ndarray, transitions: TransitionModel) -> np.ndarray:
    """For each transition id, a number for its entry of `phones` and its HMM state; -1 for id 0."""
    _, states = np.unique(np.c_[phones, transitions.hmm_state], axis=0, return_inverse=True)
    return states.ravel() - 1


def with_phone_scores(
    lattices: Lattices,
    hidden: Features,
    score: Callable[[np.ndarray], np.ndarray],
    transitions: TransitionModel,
    share: float,
) -> Lattices:
    """Scores of the phones' states replace this share of the acoustic costs."""
    states = state_numbers(transitions.phone, transitions)
    for id_, lattice in lattices:
        # Both come in one order, but an utterance with no path has no lattice.
        frames = next(matrix for heard, matrix in hidden if heard == id_)
        own = rescore(lattice, states, score(frames)).acoustic_cost
        yield id_, lattice._replace(acoustic_cost=(1 - share) * lattice.acoustic_cost + share * own)
