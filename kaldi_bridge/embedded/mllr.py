"""MLLR (Leggetter and Woodland, 1995): affine transforms of a model's means, for one speaker."""

from dataclasses import replace

import numpy as np

from kaldi_bridge.embedded.estimation import accumulate
from kaldi_bridge.formats.gmm import Mixtures

_PRIOR_FRAMES = 500  # that agree with the model, so that little speech changes little
_RIDGE = 1e-3  # a class can have fewer Gaussians than a row has values


def estimate_mllr(
    mixtures: Mixtures, frames: np.ndarray, pdfs: np.ndarray, classes: np.ndarray, threads: int
) -> np.ndarray:
    """The likeliest transform for each class of pdfs. Frames whose pdf is -1 are left out."""
    counts, sums, _, _ = accumulate(mixtures, frames, pdfs, threads)
    errors, dim = sums - counts[:, None] * mixtures.means, mixtures.dim
    transforms = np.tile(np.eye(dim, dim + 1), (classes.max() + 1, 1, 1))
    for number, transform in enumerate(transforms):
        own = np.flatnonzero(classes[mixtures.pdf_of_gaussian] == number)
        extended = np.column_stack([mixtures.means[own], np.ones(len(own))])
        weights = counts[own] + _PRIOR_FRAMES / max(len(own), 1)
        for d, precisions in enumerate(1 / mixtures.variances[own].T):
            scatter = (extended.T * weights * precisions) @ extended + _RIDGE * np.eye(dim + 1)
            transform[d] += np.linalg.solve(scatter, (errors[own, d] * precisions) @ extended)
    return transforms


def move_means(mixtures: Mixtures, transforms: np.ndarray, classes: np.ndarray) -> Mixtures:
    means = mixtures.means.copy()
    for number, transform in enumerate(transforms):
        own = classes[mixtures.pdf_of_gaussian] == number
        means[own] = means[own] @ transform[:, :-1].T + transform[:, -1]
    return replace(mixtures, means=means)
