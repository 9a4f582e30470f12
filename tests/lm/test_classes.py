"""New words as unigrams, and the models that give them context."""

from itertools import product

import numpy as np
import pytest

from lm.classes import ClassModels
from lm.discounts import rational_discounts
from lm.errors import LmError
from lm.events import Events
from lm.interpolation import Mixture, tabulate
from lm.model import ABSENT
from lm.ngram import estimate
from lm.unigrams import add_words, unknown_mass, widen

STEMS = ["bal", "dor", "kim", "sul", "tep"]
NEW = {"zavulo": 1.0, "zaveki": 1.0, "balzzz": 1.0, "dorzzz": 1.0}


def agreeing_text(seed):
    """An article fixes the ending of the next word, and the word after that."""
    random = np.random.default_rng(seed)
    patterns = [("le", "ulo", "ya"), ("ki", "eki", "wa")]
    return [
        [article, random.choice(STEMS) + ending, last]
        for article, ending, last in (patterns[n] for n in random.integers(2, size=60))
    ] + [["ya", "balulo"]] * 9


@pytest.fixture(scope="module")
def base():
    return add_words(estimate(agreeing_text(0), 3), NEW, 0.2)


@pytest.fixture(scope="module")
def classes(base):
    dev = Events.of_text(base.symbols.encode(agreeing_text(1))).grams(3)
    return ClassModels.train(base, agreeing_text(0), dev)


def log10_prob(model, base, *words):
    return model.log10_probs(np.array([[base.symbols.ids[word] for word in words]], np.int32))[0]


def test_events_are_the_windows_of_a_text():
    symbols = estimate([["a", "b"]], 1).symbols
    events = Events.of_text(symbols.encode([["a", "?", "b"], ["b"]]), symbols.unknown_id)
    grams = [[symbols.names[n] for n in gram if n != ABSENT] for gram in events.grams(3)]
    assert [" ".join(gram) for gram in grams] == [
        *("<s> a", "a <unk> b", "<unk> b </s>"),
        *("<s> b", "<s> b </s>"),
    ]


def test_widening_changes_no_score(make_text):
    model, text = estimate(make_text(0, 50, words=8), 4), make_text(1, 20, words=8)
    wider = widen(model, ["a", "w10", "z"])
    assert (
        wider.score(wider.symbols.encode(text)) == model.score(model.symbols.encode(text))
    ).all()


def test_new_words_share_their_mass(make_text, distributions):
    model = add_words(estimate(make_text(0, 50, words=8), 3), {"a": 3e-9, "w10": 1e-9}, 0.2)
    assert [10 ** model.log10_prob(word) for word in ("a", "w10")] == pytest.approx([0.15, 0.05])
    assert distributions(model).sum(axis=1) == pytest.approx(1, abs=1e-5)
    with pytest.raises(LmError, match="between 0 and 1"):
        add_words(model, {"b": 1}, 1)


def test_a_unigram_model_sets_aside_the_rate_of_unknown_words():
    model = estimate([["a", "b", "c"]] * 500, 1)
    dev = [["a", "b", "c", "new"]] * 10
    assert unknown_mass(model, dev) == pytest.approx(1 / 5, abs=0.01)


def test_rational_discounts_follow_their_formula():
    counts = np.array([0, 1, 1, 2, 5])
    expected = [0, 0.5, 0.5, 0.5 * 1.4 / 1.1, 0.5 * 2.6 / 1.4]
    assert rational_discounts(counts, growth=0.4, damping=0.1) == pytest.approx(expected)


def test_every_model_sums_to_one_after_any_history(base, classes):
    ids = range(len(base.symbols))
    grams = np.array(list(product([ABSENT, *ids], ids, ids[1:])), np.int32)
    assert list(classes.named) == ["first-3", "first-6", "last-3", "skip", "rational"]
    for model in classes.named.values():
        sums = (10 ** model.log10_probs(grams)).reshape(-1, len(ids) - 1).sum(axis=1)
        assert sums == pytest.approx(1, abs=1e-4)


def test_an_ending_gives_context_to_words_that_no_text_has(base, classes):
    def preference(model, article):
        ulo, eki = (log10_prob(model, base, "<s>", article, w) for w in ("zavulo", "zaveki"))
        return ulo - eki

    assert preference(base, "le") == pytest.approx(0)
    assert preference(classes.named["last-3"], "le") > 1
    assert preference(classes.named["last-3"], "ki") < -1


def test_the_skip_model_looks_past_a_new_word(base, classes):
    skip = classes.named["skip"]
    assert log10_prob(skip, base, "le", "balzzz", "ya") > np.log10(0.9)
    assert log10_prob(skip, base, "ki", "balzzz", "ya") < np.log10(0.05)


def test_the_flattened_mixture_is_exact_where_it_is_stored(base, classes, distributions):
    models, weights = [base, *classes.named.values()], [0.1, 0.1, 0.1, 0.4, 0.2, 0.1]
    table = tabulate(Mixture(models, weights), [base, *classes.likely_ngrams(5_000, 2, seed=0)])
    assert len(table.levels[2].keys) > len(base.levels[2].keys)
    for order in (2, 3):
        for _, grams in table.grams(order):
            exact = sum(
                w * 10 ** m.log10_probs(grams) for m, w in zip(models, weights, strict=True)
            )
            assert 10 ** table.log10_probs(grams) == pytest.approx(exact, rel=1e-5)
    assert distributions(table).sum(axis=1) == pytest.approx(1, abs=1e-4)
