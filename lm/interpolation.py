"""Mixing n-gram models into one, with weights tuned on held-out text."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lm.errors import LmError
from lm.model import LOG_ZERO, Floats, Level, NgramModel, Predictor, Rows, log10
from lm.symbols import BOS_ID, Ids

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


@dataclass(frozen=True)
class Mixture:
    """The exact weighted sum of models over the same symbols."""

    models: Sequence[Predictor]
    weights: Sequence[float]

    def log10_probs(self, grams: Ids) -> Floats:
        return mix([model.log10_probs(grams) for model in self.models], self.weights)


def mix(log10_probs: Sequence[Floats], weights: Sequence[float]) -> Floats:
    return log10(np.dot(weights, 10.0 ** np.array(log10_probs)))


def interpolate(models: Sequence[NgramModel], weights: Sequence[float]) -> NgramModel:
    """One back-off model, exact on every n-gram that any of the models stores."""
    if any(model.vocabulary != models[0].vocabulary for model in models):
        raise LmError("only models with the same vocabulary can be interpolated")
    if len(weights) != len(models) or min(weights) < 0 or abs(sum(weights) - 1) > 1e-6:
        raise LmError("interpolation needs one weight for each model, and they must sum to 1")
    return tabulate(Mixture(models, weights), models)


def tabulate(predictor: Predictor, models: Sequence[NgramModel]) -> NgramModel:
    """A back-off model that agrees with the predictor on every n-gram that the models store."""
    table = NgramModel(models[0].symbols, [])
    for order in range(1, max(model.order for model in models) + 1):
        keys = _all_keys(table, models, order)
        table.levels.append(level := Level.of(keys, np.zeros(len(keys))))
        for rows, grams in table.grams(order):
            level.log10_probs[rows] = predictor.log10_probs(grams)
    table.levels[0].log10_probs[BOS_ID] = LOG_ZERO
    set_backoffs(table)
    return table


def set_backoffs(model: NgramModel) -> None:
    """Give each history the back-off weight that makes its probabilities sum to 1."""
    for order, (below, level) in enumerate(pairwise(model.levels), 2):
        lower = np.zeros(len(level.keys))
        for rows, grams in model.grams(order):
            lower[rows] = model.log10_probs(grams[:, 1:])
        contexts = level.keys // len(model.symbols)
        spare, unseen = (
            np.maximum(1 - np.bincount(contexts, 10**scores, len(below.keys)), _NEGLIGIBLE)
            for scores in (level.log10_probs.astype(float), lower)
        )
        below.log10_backoffs[:] = log10(spare / unseen)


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
