"""The background model, from which an SGMM starts and by which it selects Gaussians."""

from functools import partial

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.special import softmax

from kaldi_bridge.embedded.sgmm.quadratics import clipped, quadratic_forms, scatters
from kaldi_bridge.embedded.tying import sum_rows
from kaldi_bridge.formats.sgmm import Background
from kaldi_bridge.parallel import parallel_map
from kaldi_bridge.sgmm_engine import SELECTED_GAUSSIANS, UBM_ITERATIONS

ROUGH_GAUSSIANS = 4  # of those selected: enough to find paths whose scores are not kept

_BLOCK = 8192
_COVARIANCE_FLOOR = 0.025  # relative to the mean covariance
_FRAMES_A_DIMENSION = 2  # that a covariance needs


def train_background(frames: np.ndarray, pdfs: np.ndarray, size: int, threads: int) -> Background:
    """It starts from clusters of pdfs, so that its Gaussians follow sounds, not their frequency."""
    pdfs = np.unique(pdfs, return_inverse=True)[1]
    centres = sum_rows(frames, pdfs, pdfs.max() + 1) / np.bincount(pdfs)[:, None]
    spread = (frames - centres[pdfs]).std(axis=0) + 1e-6
    clusters = fcluster(ward(centres / spread), size, "maxclust")[pdfs] - 1
    choices = np.eye(clusters.max() + 1, dtype=np.float32)

    def moments(model: Background | None, start: int) -> np.ndarray:
        block = frames[start : start + _BLOCK]
        if model:
            shares = softmax(_log_likelihoods(model, block), axis=1)
            shares[shares < 1e-5] = 0  # denormal numbers are slow
        else:
            shares = choices[clusters[start : start + _BLOCK]]
        return scatters(np.pad(block, ((0, 0), (0, 1)), constant_values=1), shares)

    def improved(model: Background | None) -> Background:
        parts = parallel_map(partial(moments, model), range(0, len(frames), _BLOCK), threads)
        return _fitted(sum(parts, np.zeros(())))

    model = improved(None)
    for _ in range(UBM_ITERATIONS):
        model = improved(model)
    return model


def select_gaussians(model: Background, frames: np.ndarray, threads: int = 1) -> np.ndarray:
    """Each frame's likeliest few, the best first."""
    count = min(SELECTED_GAUSSIANS, len(model.weights))

    def select(start: int) -> np.ndarray:
        scores = _log_likelihoods(model, frames[start : start + _BLOCK])
        best = np.argpartition(scores, -count)[:, -count:]
        order = np.argsort(-np.take_along_axis(scores, best, axis=1))
        return np.take_along_axis(best, order, axis=1).astype(np.int32)

    return np.concatenate(list(parallel_map(select, range(0, len(frames), _BLOCK), threads)))


def fit_precisions(scatter: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """From scatters about the means. The mean covariance makes up for too few frames."""
    dim = scatter.shape[1]
    usual = scatter.sum(axis=0) / counts.sum()
    usual += 1e-6 * np.trace(usual) / dim * np.eye(dim)
    missing = (_FRAMES_A_DIMENSION * dim - counts).clip(min=0)[:, None, None]
    covariances = (scatter + missing * usual) / (counts[:, None, None] + missing)
    return np.linalg.inv(clipped(covariances, usual, _COVARIANCE_FLOOR, np.inf))


def _fitted(moments: np.ndarray) -> Background:
    """From each Gaussian's sum of the outer products of [x, 1]."""
    counts, sums = moments[:, -1, -1] + 1e-3, moments[:, -1, :-1]
    means = sums / counts[:, None]
    scatter = moments[:, :-1, :-1] - sums[:, :, None] * means[:, None]
    return Background(counts / counts.sum(), means, fit_precisions(scatter, counts))


def _log_likelihoods(model: Background, frames: np.ndarray) -> np.ndarray:
    scores = frames @ model.scaled_means.T.astype(np.float32)
    scores -= quadratic_forms(frames, model.precisions / 2)
    return scores + model.log_constants.astype(np.float32)
