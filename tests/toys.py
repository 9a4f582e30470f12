"""A three-letter language small enough to check by brute force."""

import numpy as np

from kaldi_bridge.embedded.tying import monophone_tree
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import Lang, PhoneSet
from kaldi_bridge.lattice.lattice import Lattice

PHONES = PhoneSet.build(["SIL", "UNK"], [["a"], ["b"], ["c"]], [["a", "b"]])
WORDS = {"<unk>": [["UNK"]], "a": ["a"], "ab": ["ab"], "ba": ["ba", "bca"], "cab": ["cab"]}
LANG = Lang.build(PHONES, WORDS)
TREE = monophone_tree(PHONES)


def transitions():
    return TransitionModel.for_tree(PHONES.topology, TREE)


def say(model, phones, frames_a_state=1):
    """Transition ids that go straight through each phone's states."""
    ids = []
    for phone in phones:
        for state in range(len(PHONES.topology[phone]) - 1):
            here = (model.phone == phone) & (model.hmm_state == state)
            ids += [np.flatnonzero(here & (model.destination == state + 1))[0]]
            ids += [np.flatnonzero(here & model.is_self_loop)[0]] * (frames_a_state - 1)
    return ids


def lattice_of(arcs):
    """From rows of source, target, word, graph cost, acoustic cost and transition ids."""
    *columns, strings = zip(*sorted(arcs, key=lambda arc: arc[0]), strict=True)
    offsets = np.cumsum([0, *map(len, strings)])
    return Lattice.build(*map(np.array, columns), offsets, np.concatenate(strings))


def random_lattice(seed, states=6, words=3):
    """States are ten frames apart, and every one lies on a path."""
    chance = np.random.default_rng(seed)
    pairs = [(s, s + 1) for s in range(states - 1)]
    pairs += [sorted(chance.choice(states, 2, replace=False)) for _ in range(2 * states)]
    return lattice_of(
        (s, t, chance.integers(words + 1), *chance.uniform(0, 2, 2), [1] * 10 * (t - s))
        for s, t in pairs
    )


def paths(lattice, state=0):
    """Every complete path, as a tuple of arcs."""
    if state == lattice.num_states - 1:
        yield ()
    for arc in np.flatnonzero(lattice.source == state):
        yield from ((arc, *rest) for rest in paths(lattice, lattice.target[arc]))


def weighted_paths(lattice, costs):
    all_paths = list(paths(lattice))
    weights = np.exp([-costs[list(path)].sum() for path in all_paths])
    return list(zip(all_paths, weights / weights.sum(), strict=True))
