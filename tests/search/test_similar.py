from collections import Counter
from itertools import product

import numpy as np
import pytest

from earmark.search.confusions import EditWeights, count_confusions
from earmark.search.expansion import Expander
from earmark.search.matching import Pruning, find_similar
from earmark.search.timeline import Timeline
from earmark.search.unit_graph import UnitGraph, UnitIndexer
from earmark.search.units import UnitSet
from tests import toys
from tests.toys import LANG, PHONES

MODEL, UNITS = toys.transitions(), UnitSet.of_phones(PHONES)
NO_PRUNING = Pruning(1e-12, 1.0)
SWAPS = np.array([[0, 0, 0, 0], [0, 1, 0.1, 0.2], [0, 0.3, 1, 0.05], [0, 0.4, 0.02, 1]], "f4")
EDITS = EditWeights(SWAPS, np.zeros(4, "f4"), np.eye(4, dtype="f4")[0], 0.0, 1.0)


def graph_of(rows, merging="none"):
    """From rows of source, target, word and probability. Each unit lasts six frames."""
    arcs = [
        (s, t, LANG.word_ids[word], -np.log(p), 0, toys.say(MODEL, PHONES.spell(word), 2))
        for s, t, word, p in rows
    ]
    lattice, timeline = toys.lattice_of(arcs), Timeline(["u"], ["f"], [1], [0.0], [99])
    part = UnitIndexer(MODEL, UNITS, timeline, merging).graph("u", lattice, lattice.costs(1))
    return UnitGraph.join([part])


def spelling(text):
    return tuple(tuple(UNITS.names.index(unit) for unit in word) for word in text.split())


def total(graph, text, edits=EDITS):
    return find_similar(graph, [(0, spelling(text), 1.0)], edits, NO_PRUNING)[1].sum()


TWO_WORDS = [(0, 1, "ab", 0.7), (0, 1, "ba", 0.3), (1, 2, "ab", 0.2), (1, 2, "ba", 0.8)]


@pytest.mark.parametrize("merging", ["none", "words", "slots"])
@pytest.mark.parametrize("keyword", ["abba", "cbac", "ab ca"])
def test_a_score_sums_over_paths_and_swaps(merging, keyword):
    wanted, expected = sum(spelling(keyword), ()), 0
    for (*_, first, p), (*_, second, q) in product(TWO_WORDS[:2], TWO_WORDS[2:]):
        expected += p * q * SWAPS[wanted, spelling(first + second)[0]].prod()
    assert total(graph_of(TWO_WORDS, merging), keyword) == pytest.approx(expected, rel=1e-4)


def test_a_node_with_very_many_arcs_loses_none():
    words = ["".join(units) for units in product("abc", repeat=2)] * 10
    fan = np.arange(1, len(words) + 1)
    graph = UnitGraph(
        frame=np.r_[0, 0 * fan + 6, 12],
        mass=np.r_[1, 0 * fan + 1 / len(words), 0],
        between_words=np.r_[1, 0 * fan, 1],
        first=np.r_[0, len(words) + fan - 1, [2 * len(words)] * 2],
        target=np.r_[fan, 0 * fan + len(words) + 1],
        unit=np.array([spelling(word)[0] for word in words]).T.ravel(),
        onward=np.r_[0 * fan + 1 / len(words), 0 * fan + 1],
    )
    expected = np.mean([SWAPS[(1, 2), spelling(word)[0]].prod() for word in words])
    assert total(UnitGraph.join([graph]), "ab") == pytest.approx(expected, rel=1e-4)


def test_keywords_that_begin_alike_do_not_disturb_each_other():
    graph, keywords = graph_of(TWO_WORDS), ["abba", "ab", "abab", "ba", "ab ba"]
    spellings = [(number, spelling(text), 1.0) for number, text in enumerate(keywords)]
    spans, scores = find_similar(graph, spellings, EDITS, NO_PRUNING)
    assert np.bincount(spans[:, 0], scores) == pytest.approx([total(graph, k) for k in keywords])


def test_a_unit_index_lets_a_match_change_path_inside_a_word():
    rows, exact = [(0, 1, "ab", 0.7), (0, 1, "ba", 0.3)], EDITS.exact()
    assert total(graph_of(rows, "words"), "aa", exact) == 0
    assert total(graph_of(rows, "units"), "aa", exact) == pytest.approx(0.7 * 0.3)


def test_each_kind_of_edit_weighs_what_it_is_given():
    graph, exact = graph_of([(0, 1, "cab", 1), (1, 2, "a", 1)]), EDITS.exact()
    assert total(graph, "caba", exact._replace(split_word=0.6)) == pytest.approx(0.6)
    assert total(graph, "ca", exact._replace(inside_word=0.1)) == pytest.approx(0.1)
    assert total(
        graph, "ccab", exact._replace(drop=np.array([0, 0, 0, 0.2], "f4"))
    ) == pytest.approx(0.4)
    assert total(graph, "cb", exact._replace(add=np.array([1, 0.3, 0, 0], "f4"))) == pytest.approx(
        0.3
    )


def test_confusions_count_swaps_drops_and_additions():
    pairs = [([1, 2, 3], [1, 2, 3])] * 5 + [([1, 2, 3], [1, 1, 3]), ([1, 2, 3], [1, 2])]
    counts = count_confusions([*pairs, ([1, 2], [3, 1, 2]), ([], [])], 4)
    assert counts.tolist() == [[0, 0, 0, 1], [0, 8, 0, 0], [0, 1, 7, 0], [1, 0, 0, 6]]


def test_expansions_are_the_heaviest_mishearings():
    edits = EDITS._replace(drop=np.full(4, 0.07, "f4"))
    weights = Counter()
    for heard in product(range(4), repeat=3):
        each = [
            edits.swap[u, h] if h else edits.drop[u] for u, h in zip((1, 2, 3), heard, strict=True)
        ]
        key = (tuple(filter(None, heard)),)
        weights[key] = max(weights[key], np.prod(each))
    assert dict(Expander(edits).best(((1, 2, 3),), 6)) == pytest.approx(
        dict(weights.most_common(6))
    )
