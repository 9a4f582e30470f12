from itertools import product

import numpy as np
import pytest


@pytest.fixture(scope="session")
def make_text():
    """Sentences in which a word depends on the one before, with Zipf's frequencies."""

    def make(seed, sentences, words=30):
        rng = np.random.default_rng(seed)
        weights = 1 / np.arange(1, words + 1) ** 1.3
        text = []
        for _ in range(sentences):
            steps = rng.choice(words, rng.integers(1, 8), p=weights / weights.sum())
            steps[1:] += steps[:-1] % 3
            text.append([f"w{step % words}" for step in steps])
        return text

    return make


@pytest.fixture(scope="session")
def distributions():
    """P(word | history) by brute force: a row for every history, a column for every word."""

    def compute(model):
        ids = range(len(model.symbols))
        grams = np.array(list(product(*[ids] * (model.order - 1), ids[1:])), np.int32)
        return 10 ** model.log10_probs(grams).reshape(-1, len(ids) - 1)

    return compute
