"""How the likelihood changes with each of an SGMM's parameters.

Maximum likelihood steps to the top of each slope; MMI steps along the difference of two.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from kaldi_bridge.embedded.sgmm.quadratics import scatters
from kaldi_bridge.embedded.sgmm.statistics import Statistics
from kaldi_bridge.formats.sgmm import Sgmm

_RIDGE = 1e-6  # of the mean curvature: directions that the data leave open do not move
_SUBSTATE_BLOCK = 1024


class Slope(NamedTuple):
    """For each Gaussian or substate. A gradient is a vector, or rows that share the curvature."""

    gradient: np.ndarray
    curvature: np.ndarray
    frames: np.ndarray

    def step(self, fewest_frames: float = 0) -> np.ndarray:
        count, size = self.curvature.shape[:2]
        ridge = _RIDGE * np.trace(self.curvature, axis1=1, axis2=2) / size + 1e-10
        rows = self.gradient.reshape(count, -1, size) * (self.frames > fewest_frames)[:, None, None]
        steps = np.linalg.solve(self.curvature + ridge[:, None, None] * np.eye(size), rows.mT)
        return steps.mT.reshape(self.gradient.shape)


def log_weights(
    statistics: Statistics, vectors: np.ndarray, phone_weights: np.ndarray
) -> np.ndarray:
    """Of each substate's Gaussians, for the mix of speakers that it has heard."""
    return log_softmax(vectors @ phone_weights.T + np.log(statistics.boosts + 1e-100), axis=1)


def mean_curvatures(sgmm: Sgmm) -> np.ndarray:
    """For each Gaussian, the curvature that one frame gives to a substate's vector."""
    return sgmm.phone_means.mT @ sgmm.precisions @ sgmm.phone_means


def of_vectors(sgmm: Sgmm, statistics: Statistics) -> Iterator[Slope]:
    """A block of substates at a time, as all their curvatures would fill the memory."""
    weights, of_means = sgmm.phone_weights, mean_curvatures(sgmm)
    of_weights = weights[:, :, None] * weights[:, None]
    counts, expected = statistics.counts, _expected_counts(sgmm, statistics)
    for start in range(0, len(counts), _SUBSTATE_BLOCK):
        own = slice(start, start + _SUBSTATE_BLOCK)
        curvature = np.tensordot(counts[own], of_means, 1)
        gradient = statistics.directions[own] + (counts[own] - expected[own]) @ weights
        gradient -= np.einsum("jst,jt->js", curvature, sgmm.vectors[own])
        curvature += np.tensordot(np.maximum(counts[own], expected[own]), of_weights, 1)
        yield Slope(gradient, curvature, counts[own].sum(axis=1))


def of_phone_weights(sgmm: Sgmm, statistics: Statistics) -> Slope:
    counts, expected = statistics.counts, _expected_counts(sgmm, statistics)
    curvature = scatters(sgmm.vectors, np.maximum(counts, expected))
    return Slope((counts - expected).T @ sgmm.vectors, curvature, counts.sum(axis=0))


def of_phone_means(sgmm: Sgmm, statistics: Statistics) -> Slope:
    """Both gradient and curvature leave out the precision, which cancels. So do a speaker's."""
    curvature = scatters(sgmm.vectors, statistics.counts)
    gradient = statistics.moments[:, :, sgmm.dim : -1] - sgmm.phone_means @ curvature
    return Slope(gradient, curvature, statistics.counts.sum(axis=0))


def of_speaker_means(statistics: Statistics) -> Slope:
    return Slope(statistics.residuals, statistics.speaker_scatters, statistics.counts.sum(axis=0))


def of_speaker_weights(statistics: Statistics) -> Slope:
    return Slope(statistics.surpluses, statistics.expected_scatters, statistics.counts.sum(axis=0))


def residual_scatters(sgmm: Sgmm, statistics: Statistics, phone_means: Slope) -> np.ndarray:
    """For each Gaussian, the scatter of its frames about their means."""
    squares, products, _ = np.split(statistics.moments, [sgmm.dim, -1], axis=2)
    cross = (products + phone_means.gradient) @ sgmm.phone_means.mT
    return (squares + squares.mT - cross - cross.mT) / 2


def _expected_counts(sgmm: Sgmm, statistics: Statistics) -> np.ndarray:
    weights = np.exp(log_weights(statistics, sgmm.vectors, sgmm.phone_weights))
    return weights * statistics.counts.sum(axis=1, keepdims=True)
