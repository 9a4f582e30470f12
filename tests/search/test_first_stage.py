"""The inverted index, against counting by hand."""

from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from earmark.search import trigrams
from earmark.search.cells import CELL
from earmark.search.postings import SUREST, TICK, Ballot, Postings
from earmark.search.ragged import Ragged, gather
from tests.search.test_similar import SWAPS, TWO_WORDS, graph_of, spelling

CELLS, TICKS_A_CELL = 40, CELL // TICK


@pytest.mark.parametrize("seed", range(10))
def test_peaks_are_the_cells_whose_slots_are_best_filled(seed):
    random = np.random.default_rng(seed)
    entries = [random.integers(n, size=300) for n in (12, CELLS * TICKS_A_CELL, SUREST + 1)]
    postings = Postings.of([[one[:100] for one in entries], [one[100:] for one in entries]])
    slots, times, slack = np.repeat(np.arange(4), 2), np.arange(4) - 2.0, 2 * random.random(4)
    ballot = Ballot(random.integers(14, size=8), slots, random.integers(99, size=8), times, slack)

    best = np.zeros((CELLS + 2, 4), int)
    for (term, tick, level), n in product(zip(*entries, strict=True), range(8)):
        slot = slots[n]
        early, late = (round(tick - times[slot] + way * slack[slot]) for way in (-1, 1))
        for cell in {middle // TICKS_A_CELL for middle in range(early, late + 1)}:
            if term == ballot.terms[n] and 0 <= cell < CELLS:
                best[cell + 1, slot] = max(best[cell + 1, slot], level - ballot.penalties[n])
    shares = best.sum(axis=1) / (4 * SUREST)
    edges = np.flatnonzero(np.diff(shares)) + 1
    expected = [
        (first - 1, stop - 1, shares[first])
        for first, stop in pairwise(edges)
        if shares[first - 1] < shares[first] > shares[stop] and shares[first] >= 0.2
    ]
    assert list(zip(*postings.peaks(ballot, CELLS, 0.2), strict=True)) == expected != []


def test_a_trigram_weighs_what_the_paths_that_spell_it_do():
    expected = Counter()
    for (*_, first, p), (*_, second, q) in product(TWO_WORDS[:2], TWO_WORDS[2:]):
        a, b, c, d = spelling(first + second)[0]
        for at, units in enumerate([(0, a, b), (a, b, c), (b, c, d), (c, d, 0)]):
            expected[units, 6 * at // TICK] += p * q
        expected[(a, b, 0), 6 // TICK] += p * q  # a word's edge lies between the two
        expected[(0, c, d), 12 // TICK] += p * q
    terms, ticks, levels = trigrams.trigrams_in([graph_of(TWO_WORDS)], np.arange(100))
    units = zip(*np.unravel_index(terms, [trigrams.MOST_UNITS] * 3), strict=True)
    weights = trigrams._FAINTEST ** (1 - levels / SUREST)
    found = dict(zip(zip(units, ticks, strict=True), weights, strict=True))
    assert found == pytest.approx(dict(expected), rel=0.02)


def test_a_misheard_keyword_gets_fewer_votes_than_the_one_that_was_said():
    graph = graph_of([(0, 1, "ab", 1.0), (1, 2, "ba", 1.0)])
    postings = Postings.of([trigrams.trigrams_in([graph], np.arange(100))])
    ballots = (trigrams.ballot_for(spelling(word)[0], SWAPS) for word in ("abba", "abbc", "cccc"))
    said, near, far = (postings.peaks(one, 4, 0.01).shares.max(initial=0) for one in ballots)
    assert said == 1 > near > 0.5 > far


def test_offsets_that_lead_outside_a_table_are_refused():
    table = Ragged(np.array([0, 2, 9]), np.arange(4))
    assert gather([(table, np.array([0]), np.array([1]))]).rows.tolist() == [0, 1]
    with pytest.raises(ValueError, match="out of order"):
        gather([(table, np.array([1]), np.array([2]))])
