"""Heteroscedastic LDA (Kumar and Andreou, 1998), by the row-by-row updates of Gales (1999)."""

import numpy as np
import scipy.linalg

_ITERATIONS = 40
_PRIOR_FRAMES = 10  # of the mean covariance within a pdf, added to each pdf's own


def estimate_hlda(frames: np.ndarray, pdfs: np.ndarray, dim: int) -> np.ndarray:
    """The `dim` directions in which pdfs differ, in mean or in variance. Pdf -1 skips a frame.

    Diagonal covariances fit the result best, so keeping them all gives a semi-tied transform.
    """
    counts, covariances = _covariances(frames, pdfs)
    total = np.cov(frames[pdfs >= 0].T, bias=True)
    within = np.average(covariances, axis=0, weights=counts)
    floor = np.diag(1e-5 * np.diag(within) + 1e-10)
    within, total, own = within + floor, total + floor, counts / (counts + _PRIOR_FRAMES)
    covariances = within + own[:, None, None] * (covariances - within)
    shares, transform = counts / counts.sum(), scipy.linalg.eigh(total, within)[1].T  # from LDA
    for _ in range(_ITERATIONS):
        # The updates never swap a kept row for a dropped one, so rank them by what keeping gains.
        variances = (transform @ covariances * transform).sum(axis=2)
        gains = np.log((transform @ total * transform).sum(axis=1)) - shares @ np.log(variances)
        transform, variances = transform[order := np.argsort(-gains)], variances[:, order]
        for d, row in enumerate(transform):
            if d < dim:
                scatter = np.tensordot(shares / variances[:, d], covariances, 1)
            else:  # all pdfs share one Gaussian in the directions that are dropped
                scatter = total / (total @ row @ row)
            cofactor = np.linalg.inv(transform)[:, d]
            direction = np.linalg.solve(scatter, cofactor)
            transform[d] = direction / np.sqrt(cofactor @ direction)
    kept = transform[:dim]
    return kept / np.sqrt((kept @ within * kept).sum(axis=1, keepdims=True))


def _covariances(frames: np.ndarray, pdfs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of frames and the covariance of each pdf that has any."""
    order = np.argsort(pdfs, kind="stable")[np.count_nonzero(pdfs < 0) :]
    groups = np.split(order, np.flatnonzero(np.diff(pdfs[order])) + 1)
    covariances = [np.cov(frames[rows].T, bias=True) for rows in groups]
    return np.array([len(rows) for rows in groups]), np.array(covariances)
