"""Walking, listing and sampling a model's sentences, against scoring them one by one."""

from collections import Counter
from itertools import islice, product

import numpy as np
import pytest

from lm.automaton import Automaton, cost_from
from lm.likeliest import likeliest_sentences
from lm.ngram import SMOOTHINGS, estimate
from lm.sampling import sample_text
from lm.storage import load_model, save_model


def probability(model, sentence):
    return 10 ** model.score(model.symbols.encode([sentence])).sum()


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_automaton_scores_as_the_model_does(make_text, order):
    model = estimate(make_text(0, 60), order)
    automaton = Automaton.of(model)
    for sentence in make_text(1, 30):
        cost = cost_from(automaton, automaton.start, model.symbols.encode([sentence])[1:])
        assert np.exp(-cost) == pytest.approx(probability(model, sentence), rel=1e-4)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("order", [1, 3])
def test_every_sentence_is_listed_once_in_order(make_text, smoothing, order):
    model = estimate(make_text(2, 25, words=4), order, smoothing)
    words = [word for word in model.vocabulary if word != "<unk>"]
    every = {s: probability(model, s) for n in range(5) for s in product(words, repeat=n)}
    listed = [(tuple(sentence), p) for sentence, p in likeliest_sentences(model, 4)]
    assert len(listed) == len(every)
    assert dict(listed) == pytest.approx(every, rel=1e-4)
    assert [p for _, p in listed] == sorted((p for _, p in listed), reverse=True)


def test_samples_come_as_often_as_the_model_says(make_text):
    model = estimate(make_text(3, 25), 3)
    text = sample_text(model, 40_000, seed=0)
    counts = Counter(map(tuple, text))
    for sentence, p in islice(likeliest_sentences(model, 10), 40):
        expected = p * len(text)
        assert abs(counts[tuple(sentence)] - expected) < 4.5 * expected**0.5
    assert sample_text(model, 50, seed=1) == sample_text(model, 50, seed=1)


def test_a_stored_model_is_the_same(make_text, distributions, tmp_path):
    model = estimate([*make_text(4, 30, words=6), ["é", "का"]], 3)
    save_model(model, tmp_path / "model.npz")
    loaded = load_model(tmp_path / "model.npz")
    assert loaded.vocabulary == model.vocabulary
    assert (distributions(loaded) == distributions(model)).all()
