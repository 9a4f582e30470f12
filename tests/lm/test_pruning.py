import numpy as np
import pytest

from lm.automaton import Automaton
from lm.model import NgramModel
from lm.ngram import SMOOTHINGS, estimate
from lm.pruning import prune
from lm.selection import build_language_model, perplexity


def stored(model, order):
    return {tuple(gram) for _, grams in model.grams(order) for gram in grams.tolist()}


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("most", [1, 20, 100])
def test_a_pruned_model_is_a_normalised_part_of_the_whole(
    make_text, distributions, smoothing, most
):
    whole = estimate(make_text(0, 300, words=7), 4, smoothing)
    pruned = prune(whole, most)
    assert most - 4 <= sum(len(level.keys) for level in pruned.levels[1:]) <= most
    np.testing.assert_allclose(distributions(pruned).sum(axis=1), 1, atol=1e-5)
    for order in range(2, 5):
        shorter = stored(pruned, order - 1)
        assert all({gram[1:], gram[:-1]} <= shorter for gram in stored(pruned, order))
        for _, grams in pruned.grams(order):
            np.testing.assert_array_equal(pruned.log10_probs(grams), whole.log10_probs(grams))


def test_the_bigrams_kept_are_those_that_backing_off_would_miss_most(make_text):
    model = estimate(make_text(0, 300), 2)
    unigrams, names = NgramModel(model.symbols, model.levels[:1]), model.symbols.names

    def worth(gram):
        history, word = (names[id_] for id_ in gram)
        own = model.log10_prob(word, [history])
        lower = model.levels[0].log10_backoffs[gram[0]] + unigrams.log10_prob(word)
        return 10 ** (unigrams.log10_prob(history.replace("<s>", "</s>")) + own) * (own - lower)

    assert stored(prune(model, 25), 2) == set(sorted(stored(model, 2), key=worth)[-25:])


def test_a_limit_holds_for_the_mixture_of_several_texts(make_text):
    train, dev, extra = make_text(0, 100), make_text(1, 100), make_text(2, 1000)
    model, report = build_language_model(train, dev, order=3, extra_texts=[extra], max_ngrams=150)
    assert 100 < sum(report["ngrams"][1:]) <= 150
    assert report["dev_perplexity"] == perplexity(model, dev)
    assert len(Automaton.of(model).word) == sum(report["ngrams"])
