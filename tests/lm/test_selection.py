import json

import numpy as np
import pytest

from lm.errors import LmError
from lm.interpolation import interpolate, tune_weights
from lm.ngram import SMOOTHINGS, estimate
from lm.selection import build_language_model, perplexity


def test_the_lowest_dev_perplexity_wins(make_text):
    train, dev = make_text(0, 200), [*make_text(1, 40), ["novel"]]
    model, report = build_language_model(train, dev, order=3, cutoffs=[[1, 1, 1], [1, 2, 2]])
    expected = [
        perplexity(estimate(train, 3, smoothing, cutoffs), dev)
        for smoothing in SMOOTHINGS
        for cutoffs in ([1, 1, 1], [1, 2, 2])
    ]
    assert [one["dev_perplexity"] for one in report["candidates"]] == expected
    assert perplexity(model, dev) == report["choice"]["dev_perplexity"] == min(expected)
    assert set(model.vocabulary) == {word for sentence in train for word in sentence} | {"<unk>"}
    assert report["dev_oov_rate"] == 1 / sum(map(len, dev))
    assert json.loads(json.dumps(report, allow_nan=False)) == report


def test_perplexity_counts_sentence_ends_and_skips_unknown_words():
    model = estimate([["a", "a"]], 1, "witten-bell")
    a, end = (2 + 2 / 3) / 5, (1 + 2 / 3) / 5
    assert perplexity(model, [["a", "novel"]]) == pytest.approx((a * end) ** -0.5)


def test_useful_extra_text_outweighs_useless(make_text):
    train, dev = make_text(0, 30), make_text(1, 100)
    extras = [make_text(2, 1000), [["x", "y", "z"]] * 50]
    model, report = build_language_model(train, dev, order=3, extra_texts=extras)
    assert report["weights"][1] > 0.7
    assert report["weights"][2] < 0.02
    assert report["dev_perplexity"] < 0.9 * report["choice"]["dev_perplexity"]
    assert "x" in model.vocabulary


def test_tuned_weights_match_a_grid_search():
    one, other = np.random.default_rng(0).uniform(0.01, 1, (2, 200))
    grid = np.linspace(0, 1, 1001)
    best = max(grid, key=lambda weight: np.log(weight * one + (1 - weight) * other).sum())
    assert tune_weights(np.log10([one, other])) == pytest.approx([best, 1 - best], abs=2e-3)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_a_mixture_is_normalised_and_exact_where_stored(make_text, distributions, smoothing):
    words = [f"w{n}" for n in range(6)]  # w6 counts as <unk>, so some contexts see every word
    one = estimate(make_text(0, 300, words=7), 3, smoothing, [1, 1, 2], words)
    other = estimate(make_text(1, 9, words=7), 2, smoothing, [], words)
    mixture = interpolate([one, other], [0.3, 0.7])
    np.testing.assert_allclose(distributions(mixture).sum(axis=1), 1, atol=1e-5)
    for _, grams in [*one.grams(3), *one.grams(2), *other.grams(2)]:
        expected = 0.3 * 10 ** one.log10_probs(grams) + 0.7 * 10 ** other.log10_probs(grams)
        np.testing.assert_allclose(10 ** mixture.log10_probs(grams), expected, rtol=1e-5)


def test_without_dev_text_the_first_candidate_wins():
    _, report = build_language_model([["a"]], [], order=2, extra_texts=[[["b"]]])
    assert report["choice"]["smoothing"] == "kneser-ney"
    assert (report["weights"], report["dev_perplexity"]) == ([0.5, 0.5], None)


def test_an_empty_text_is_named():
    with pytest.raises(LmError, match="extra 1 text"):
        build_language_model([["a"]], [["a"]], order=2, extra_texts=[[[]]])
