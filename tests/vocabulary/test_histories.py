import numpy as np
import pytest

from kaldi_bridge.lattice.histories import split_by_history
from kaldi_bridge.lattice.lattice import Lattice


def random_lattice(seed, states=7):
    random = np.random.default_rng(seed)
    pairs = [(s, t) for s in range(states - 1) for t in (s + 1, s + 1, s + 2) if t < states]
    source, target = np.array(pairs).T
    offsets = np.r_[0, (target - source).cumsum()]
    costs = random.uniform(0, 3, (2, len(pairs)))
    words = random.integers(0, 4, len(pairs))
    return Lattice.build(source, target, words, *costs, offsets, np.arange(offsets[-1]) + 1)


def paths(lattice, state=0):
    if state == lattice.num_states - 1:
        return [[]]
    arcs = np.flatnonzero(lattice.source == state)
    return [[arc, *rest] for arc in arcs for rest in paths(lattice, lattice.target[arc])]


def contents(lattice):
    return {
        tuple(lattice.transitions[lattice.frames_of(np.array(path))]): (
            [word for word in lattice.word[path] if word],
            lattice.graph_cost[path].astype(float).sum().round(6),
            lattice.acoustic_cost[path].astype(float).sum().round(6),
        )
        for path in paths(lattice)
    }


def words_of(histories, history):
    if not history:
        return []
    return [*words_of(histories, histories.parent[history]), histories.last_word[history]]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("words", "beam"), [(2, np.inf), (3, 2.0), (2, 0.0)])
def test_paths_are_kept_and_those_in_the_beam_know_their_history(seed, words, beam):
    lattice = random_lattice(seed)
    split, histories = split_by_history(lattice, lattice.costs(1), words, beam)
    assert contents(split) == contents(lattice)
    assert (split.source < split.target).all()
    assert (np.diff(split.source) >= 0).all()

    costs = split.costs(1)
    best = min(costs[path].sum() for path in paths(split))
    for path in (path for path in paths(split) if costs[path].sum() <= best + beam):
        for place, arc in enumerate(path):
            spoken = [word for word in split.word[path[:place]] if word]
            stored = words_of(histories, histories.of_state[split.source[arc]])
            assert stored[-words:] == spoken[-words:]


def test_a_narrow_beam_adds_fewer_states():
    lattice = random_lattice(0)
    narrow, wide = (split_by_history(lattice, lattice.costs(1), 2, b)[0] for b in (0.0, np.inf))
    assert lattice.num_states + 1 == narrow.num_states < wide.num_states
