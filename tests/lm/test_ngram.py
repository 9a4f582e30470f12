from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lm.discounts import good_turing_discounts, kneser_ney_discounts
from lm.errors import LmError
from lm.ngram import SMOOTHINGS, estimate


def count(text, order):
    marked = [["<s>", *sentence, "</s>"] for sentence in text]
    grams = (tuple(s[i : i + order]) for s in marked for i in range(len(s) - order + 1))
    return Counter(gram for gram in grams if gram != ("<s>",))


def textbook_kneser_ney(text, order, size):
    """Chen and Goodman's recursion, on dictionaries."""
    tables = {order: count(text, order)}
    for n in range(1, order):
        tables[n] = Counter(gram[1:] for gram in count(text, n + 1))
        tables[n].update({gram: c for gram, c in count(text, n).items() if gram[0] == "<s>"})
    discounts = {}
    for n, table in tables.items():
        of = Counter(table.values())
        y = of[1] / (of[1] + 2 * of[2])
        discounts[n] = [0] + [r - (r + 1) * y * of[r + 1] / of[r] for r in (1, 2, 3)]

    def prob(gram):
        if not gram:
            return 1 / size
        table, d = tables[len(gram)], discounts[len(gram)]
        siblings = [c for other, c in table.items() if other[:-1] == gram[:-1]]
        if not siblings:
            return prob(gram[1:])
        spare = sum(d[min(c, 3)] for c in siblings)
        return (table[gram] - d[min(table[gram], 3)] + spare * prob(gram[1:])) / sum(siblings)

    return prob


def test_kneser_ney_matches_the_textbook(make_text):
    text = make_text(0, 600, words=400)
    model = estimate(text, 3, "kneser-ney")
    prob = textbook_kneser_ney(text, 3, len(model.vocabulary) + 1)
    held_out = make_text(1, 25, words=400)
    for gram in [*count(held_out, 3), *count(held_out, 2)]:
        assert 10 ** model.log10_prob(gram[-1], gram[:-1]) == pytest.approx(prob(gram), rel=1e-5)


def test_witten_bell_by_hand():
    model = estimate([["a", "b"], ["a", "a"]], 2, "witten-bell")
    # Six tokens of three types, and four things to predict with <unk>.
    b, unknown = (1 + 3 / 4) / 9, (3 / 4) / 9
    assert 10 ** model.log10_prob("b") == pytest.approx(b)
    assert 10 ** model.log10_prob("never seen") == pytest.approx(unknown)
    assert 10 ** model.log10_prob("b", ["a"]) == pytest.approx((1 + 3 * b) / 6)
    assert 10 ** model.log10_prob("b", ["<s>"]) == pytest.approx(b / 3)


def test_good_turing_backs_off_by_hand():
    model = estimate([["a", "b"], ["a", "a"]], 2, "good-turing")
    # Four bigrams occur once and one twice, so each gives up 4 / (4 + 2).
    assert 10 ** model.log10_prob("a", ["<s>"]) == pytest.approx((2 - 2 / 3) / 2)
    share = 10 ** model.log10_prob("b") / (1 - 10 ** model.log10_prob("a"))
    assert 10 ** model.log10_prob("b", ["<s>"]) == pytest.approx(share / 3)


def test_katz_discounts_free_exactly_the_mass_of_the_singletons():
    counts = np.repeat(np.arange(1, 10), [1000, 300, 140, 80, 50, 35, 25, 19, 5])
    discounts = good_turing_discounts(counts)
    assert discounts.sum() == pytest.approx(1000)
    assert 1 - discounts[0] == pytest.approx((0.6 - 0.152) / (1 - 0.152))
    assert not discounts[counts > 7].any()


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 60), min_size=9, max_size=9))
def test_discounts_stay_in_range_for_any_counts_of_counts(frequencies):
    counts = np.repeat(np.arange(1, 10), frequencies)
    for discounts in (good_turing_discounts(counts), kneser_ney_discounts(counts)):
        assert ((discounts >= 0) & (discounts < counts)).all()
        assert (discounts[counts == 1] > 0).all()


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    text=st.lists(st.lists(st.sampled_from(["a", "b", "c", "<unk>"])), min_size=1, max_size=8),
    repeats=st.sampled_from([1, 2, 20]),
    order=st.integers(1, 4),
    cutoffs=st.lists(st.integers(0, 3), max_size=4),
)
def test_tiny_text_gives_proper_distributions(
    distributions, smoothing, text, repeats, order, cutoffs
):
    probs = distributions(estimate(text * repeats, order, smoothing, cutoffs))
    assert probs.min() > 1e-15
    np.testing.assert_allclose(probs.sum(axis=1), 1, atol=1e-5)


def test_cutoffs_keep_exactly_the_frequent_ngrams_up_to_order_eight(make_text):
    text = make_text(2, 500, words=3)
    model = estimate(text, 8, cutoffs=[1, 1, 2, 3])
    for order, cutoff in enumerate([1, 2, 3, 3, 3, 3, 3], 2):
        stored = {
            tuple(model.symbols.names[index] for index in gram)
            for _, grams in model.grams(order)
            for gram in grams
        }
        assert stored == {gram for gram, c in count(text, order).items() if c >= cutoff}


def test_scoring_a_text_equals_scoring_word_by_word(make_text, monkeypatch):
    monkeypatch.setattr("lm.model._BLOCK", 7)
    model, text = estimate(make_text(3, 50), 4), [*make_text(4, 10, words=40), []]
    expected = [
        model.log10_prob(word, ["<s>", *sentence[:position]])
        for sentence in text
        for position, word in enumerate([*sentence, "</s>"])
    ]
    np.testing.assert_allclose(model.score(model.symbols.encode(text)), expected)


def test_a_given_vocabulary_adds_words_and_hides_others():
    model = estimate([["<s>", "a", "x", "x", "</s>"]], 1, "witten-bell", vocabulary=["b", "a"])
    assert model.vocabulary == ("<unk>", "a", "b")
    probs = [10 ** model.log10_prob(word) for word in model.vocabulary]
    assert probs == pytest.approx([2.75 / 7, 1.75 / 7, 0.75 / 7])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 2), "no text"),
        (([["a"]], 0), "at least 1"),
        (([["a"]], 2, "laplace"), "unknown smoothing"),
        (([["a"]], 2, "kneser-ney", [-1]), "negative"),
        (([["a b"]], 2), "white space"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(LmError, match=cause):
        estimate(*arguments)
