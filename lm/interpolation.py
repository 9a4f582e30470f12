"""Mixing n-gram models into one, with weights tuned on held-out text."""

from collections.abc import Sequence

import numpy as np

from lm.errors import LmError
from lm.model import Floats, Level, NgramModel, Rows, log10
from lm.symbols import BOS_ID

_MAX_ITERATIONS = 500
_TOLERANCE = 1e-7
_NEGLIGIBLE = 1e-12


def tune_weights(log10_probs: Sequence[Floats]) -> list[float]:
    """The likeliest mixture weights, by EM, given each model's scores for the same tokens."""
    probs = 10.0 ** np.array(log10_probs)
    weights = np.full(len(probs), 1 / len(probs))
    for _ in range(_MAX_ITERATIONS if probs.size else 0):
        shares = weights[:, None] * probs
        previous, weights = weights, (shares / shares.sum(axis=0)).mean(axis=1)
        if np.abs(weights - previous).max() < _TOLERANCE:
            break
    return weights.tolist()


def interpolate(models: Sequence[NgramModel], weights: Sequence[float]) -> NgramModel:
    """One back-off model, exact on every n-gram that any of the models stores."""
    symbols = models[0].symbols
    if any(model.vocabulary != symbols.vocabulary for model in models):
        raise LmError("only models with the same vocabulary can be interpolated")
    if len(weights) != len(models) or min(weights) < 0 or abs(sum(weights) - 1) > 1e-6:
        raise LmError("interpolation needs one weight for each model, and they must sum to 1")
    mixture = NgramModel(symbols, [])
    for order in range(1, max(model.order for model in models) + 1):
        keys = _all_keys(mixture, models, order)
        mixture.levels.append(level := Level.of(keys, np.zeros(len(keys))))
        probs, lower = np.zeros(len(keys)), np.zeros(len(keys))
        for rows, grams in mixture.grams(order):
            for model, weight in zip(models, weights, strict=True):
                probs[rows] += weight * 10 ** model.log10_probs(grams)
            if order > 1:
                lower[rows] = 10 ** mixture.log10_probs(grams[:, 1:])
        if order == 1:
            probs[BOS_ID] = 0
        else:
            _set_backoffs(mixture.levels[-2], keys // len(symbols), probs, lower)
        level.log10_probs[:] = log10(probs)
    return mixture


def _all_keys(mixture: NgramModel, models: Sequence[NgramModel], order: int) -> Rows:
    """The models' n-grams of one order, keyed by their histories' rows in the mixture."""
    keys = np.concatenate(
        [np.zeros(0, np.int64)]
        + [
            mixture.find(grams[:, :-1]) * len(mixture.symbols) + grams[:, -1]
            for model in models
            if model.order >= order
            for _, grams in model.grams(order)
        ]
    )
    keys.sort()
    return keys[np.diff(keys, prepend=-1) != 0]


def _set_backoffs(below: Level, contexts: Rows, probs: Floats, lower: Floats) -> None:
    spare, unseen = (
        np.maximum(1 - np.bincount(contexts, shares, len(below.keys)), _NEGLIGIBLE)
        for shares in (probs, lower)
    )
    below.log10_backoffs[:] = log10(spare / unseen)
