from collections import Counter

import numpy as np
import pytest

from earmark.scoring.error_rate import word_errors
from kaldi_bridge.formats.lattices import read_lattices
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import read_boundaries
from kaldi_bridge.lattice.mbr import confusion_network, minimum_risk_words
from kaldi_bridge.lattice.spelling import spelt_words
from kaldi_bridge.lattice.union import join_lattices
from kaldi_bridge.lattice.word_alignment import WordAligner
from tests import toys
from tests.toys import LANG, PHONES


def sentences(lattice, costs):
    found = Counter()
    for path, probability in toys.weighted_paths(lattice, costs):
        found[tuple(word for word in lattice.word[list(path)].tolist() if word)] += probability
    return found


@pytest.mark.parametrize("seed", range(10))
def test_posteriors_and_best_path_agree_with_enumeration(seed):
    lattice = toys.random_lattice(seed)
    costs, expected = lattice.costs(2, 0.5), np.zeros(len(lattice.word))
    weighted = toys.weighted_paths(lattice, costs)
    for path, probability in weighted:
        expected[list(path)] += probability
    np.testing.assert_allclose(lattice.posteriors(costs), expected)
    assert tuple(lattice.best_path(costs)) == max(weighted, key=lambda pair: pair[1])[0]


def test_minimum_risk_prefers_the_words_that_most_paths_share():
    """No path says "1 4", but each of its words is the likeliest at its time."""
    rows = [((1, 2), 0.4), ((3, 4), 0.3), ((1, 5), 0.05), ((6, 4), 0.25)]
    arcs = [(0, n, first, -np.log(p), 0, [1] * 10) for n, ((first, _), p) in enumerate(rows, 1)]
    arcs += [(n, 5, second, 0, 0, [1] * 20) for n, ((_, second), _) in enumerate(rows, 1)]
    lattice = toys.lattice_of(arcs)
    found = minimum_risk_words(lattice, lattice.costs(1))
    np.testing.assert_allclose(found, [(1, 0, 10, 0.45), (4, 10, 30, 0.55)], atol=1e-5)


def test_minimum_risk_makes_fewer_expected_errors_than_the_best_path():
    def risk(words, truths):
        hypothesis = {"u": list(map(str, words))}
        counts = ((p, word_errors({"u": list(map(str, s))}, hypothesis)) for s, p in truths.items())
        return sum(p * (c.substitutions + c.deletions + c.insertions) for p, c in counts)

    gains = []
    for seed in range(15):
        lattice = toys.random_lattice(seed)
        costs = lattice.costs(1) / 3
        truths, network = sentences(lattice, costs), confusion_network(lattice, costs)
        np.testing.assert_allclose(network.votes[:, :, 0].sum(axis=1), 1, atol=1e-6)
        best = [word for word in lattice.word[lattice.best_path(costs)] if word]
        gains.append(risk(best, truths) - risk([w.word for w in network.best_words()], truths))
    assert np.mean(gains) > 0.05


def test_a_union_averages_its_parts_posteriors():
    parts = [(toys.random_lattice(1), 1.0), (toys.random_lattice(2), 3.0)]
    union = join_lattices(parts)
    both = sum((sentences(lattice, lattice.costs(weight)) for lattice, weight in parts), Counter())
    expected = {words: probability / 2 for words, probability in both.items()}
    assert sentences(union, union.costs(17)) == pytest.approx(expected, rel=1e-4)


def test_word_alignment_cuts_at_word_ends_wherever_the_labels_were():
    model, ids = toys.transitions(), LANG.word_ids
    ab, a, ba, pause = (toys.say(model, p, 2) for p in (*map(PHONES.spell, ("ab", "a", "ba")), [1]))
    lattice = toys.lattice_of(
        [
            (0, 1, ids["ab"], 1, 2, ab[:5]),
            (1, 2, ids["a"], 3, 4, ab[5:] + a + pause),
            (1, 2, ids["ba"], 5, 6, ab[5:] + ba),
        ]
    )
    aligned = WordAligner(model, PHONES.boundaries).align(lattice)
    assert sentences(aligned, aligned.costs(2)) == pytest.approx(
        sentences(lattice, lattice.costs(2))
    )
    spelt = {
        (word, tuple(aligned.transitions[aligned.frames_of(np.array([arc]))]))
        for arc, word in enumerate(aligned.word)
    }
    expected = {
        (ids["ab"], tuple(ab)),
        (ids["a"], tuple(a)),
        (ids["ba"], tuple(ba)),
        (0, tuple(pause)),
    }
    assert spelt - {(0, ())} == expected


def test_word_alignment_keeps_the_probability_of_kaldis_lattices(shared):
    folder = shared / "kaldi/mboshi"
    model = TransitionModel.read(folder / "sat/final.mdl")
    aligner = WordAligner(model, read_boundaries(folder / "lang/word_boundary.int"))
    for _, lattice in list(read_lattices(folder / "lattices/dnn-dev.lat.gz"))[:40]:
        before, after = (
            np.bincount(one.word, one.posteriors(one.costs(12)))[1:]
            for one in (lattice, aligner.align(lattice))
        )
        np.testing.assert_allclose(after, before, atol=1e-3)


def test_words_are_read_out_of_a_lattice_of_phones():
    a_b, b_e, c_e, a_s, b_s = (PHONES.ids[n] for n in ("a_B", "b_E", "c_E", "a_S", "b_S"))
    rows = [
        (0, 1, a_b, 0.8),
        (1, 3, b_e, 0.75),
        (1, 3, c_e, 0.25),
        (0, 2, a_s, 0.2),
        (2, 3, b_s, 1),
    ]
    lattice = toys.lattice_of([(s, t, phone, -np.log(p), 0, [1] * 5) for s, t, phone, p in rows])
    found = list(spelt_words(lattice, lattice.costs(1), PHONES.boundaries, 0.5))
    assert found == [((a_b, b_e), 0, 10, pytest.approx(0.6))]
