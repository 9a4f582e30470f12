"""The papers' ways of making one score from a row of systems' scores."""

from typing import Literal

import numpy as np

from earmark.search.decisions import DecisionRule

Normalisation = Literal["none", "sto", "kst"]


def normalise(
    scores: np.ndarray, keywords: np.ndarray, how: Normalisation, trials: int | None = None
) -> np.ndarray:
    """Each system's column, keyword by keyword. Only "kst" needs the number of trials."""
    if how == "kst":
        assert trials is not None
        return np.column_stack([DecisionRule().normalise(c, keywords, trials) for c in scores.T])
    if how == "sto":
        totals = np.column_stack([np.bincount(keywords, column)[keywords] for column in scores.T])
        return scores / np.maximum(totals, 1e-300)
    return scores


def power_mean(scores: np.ndarray, weights: np.ndarray, power: float) -> np.ndarray:
    """Trmal et al. (2014), equation 1: a missing hit counts as zero, and the sum is over N."""
    return (scores**power @ weights / scores.shape[1]) ** (1 / power)


def merged(scores: np.ndarray, keywords: np.ndarray) -> np.ndarray:
    """Rath et al. (2014): add the raw posteriors, then make each keyword's sum to one."""
    return normalise(scores.sum(axis=1, keepdims=True), keywords, "sto")[:, 0]


def cascade(scores: np.ndarray, keywords: np.ndarray) -> np.ndarray:
    """Each keyword keeps the scores of the first system that finds it anywhere."""
    finds = np.column_stack([np.bincount(keywords, column) > 0 for column in scores.T])
    return scores[np.arange(len(scores)), finds.argmax(axis=1)[keywords]]


def comb_mnz(scores: np.ndarray, keywords: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum of sum-to-one scores, times how many systems agree; then sum-to-one."""
    fused = np.count_nonzero(scores, axis=1) * (normalise(scores, keywords, "sto") @ weights)
    return merged(fused[:, None], keywords)
