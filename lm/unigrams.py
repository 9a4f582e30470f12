"""Changing what a model backs off to in the end, which is how it gets words that no text has."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from lm.errors import LmError
from lm.interpolation import set_backoffs
from lm.model import LOG_ZERO, Floats, Level, NgramModel, log10
from lm.symbols import Sentences, Symbols

_MASS_RANGE = (0.01, 0.9)


def with_unigrams(model: NgramModel, probs: Floats) -> NgramModel:
    """The same longer n-grams over other unigram probabilities."""
    levels = [Level.of(level.keys, level.log10_probs) for level in model.levels[1:]]
    changed = NgramModel(model.symbols, [Level.of(model.levels[0].keys, log10(probs)), *levels])
    set_backoffs(changed)
    return changed


def widen(model: NgramModel, words: Iterable[str]) -> NgramModel:
    """The same model over a larger vocabulary, whose new words have no probability."""
    symbols = Symbols([*model.vocabulary, *words])
    # Both vocabularies are sorted, so keys stay in order.
    ids = np.array([symbols.ids[name] for name in model.symbols.names])
    unigrams = Level.of(np.arange(len(symbols)), np.full(len(symbols), LOG_ZERO))
    unigrams.log10_probs[ids] = model.levels[0].log10_probs
    unigrams.log10_backoffs[ids] = model.levels[0].log10_backoffs
    levels = [unigrams]
    for order, level in enumerate(model.levels[1:], 2):
        contexts, last = np.divmod(level.keys, len(ids))
        contexts = ids[contexts] if order == 2 else contexts
        levels.append(replace(level, keys=contexts * len(symbols) + ids[last]))
    return NgramModel(symbols, levels)


def add_words(model: NgramModel, shares: Mapping[str, float], mass: float) -> NgramModel:
    """Give `mass` of the unigram probability to these words, in proportion to their shares."""
    if not 0 < mass < 1:
        raise LmError(f"the mass of new words must be between 0 and 1, not {mass}")
    if not shares:
        return model
    wider = widen(model, shares)
    probs, weights = wider.unigram_probs * (1 - mass), np.array(list(shares.values()))
    probs[[wider.symbols.ids[word] for word in shares]] += mass * weights / weights.sum()
    return with_unigrams(wider, probs)


def unknown_mass(model: NgramModel, dev: Sentences) -> float:
    """The unigram probability to set aside for unknown words that makes dev likeliest.

    It is well above their share of the text, since they are only ever reached by backing off.
    """
    from scipy.optimize import minimize_scalar  # slow to import, and only training needs it

    tokens = model.symbols.encode(dev)

    def cost(mass: float) -> float:
        probs = model.unigram_probs * (1 - mass)
        probs[model.symbols.unknown_id] += mass
        return -with_unigrams(model, probs).score(tokens).sum()

    return float(minimize_scalar(cost, bounds=_MASS_RANGE, options={"xatol": 0.005}).x)
