"""Log-likelihoods of frames under an SGMM.

Once a frame has been projected through each of its selected Gaussians, its log-likelihood under
that Gaussian of any substate is one dot product with the substate's vector, and two constants.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from kaldi_bridge.embedded.likelihoods import fast_exp
from kaldi_bridge.embedded.sgmm.quadratics import quadratic_forms
from kaldi_bridge.formats.sgmm import Sgmm, log_peaks
from kaldi_bridge.jit import vector_kernel
from kaldi_bridge.lattice.lattice import ranges

_FRAME_BLOCK, _SUBSTATE_BLOCK = 16, 512  # their scores stay in the processor's cache
_MOST_PROJECTED = 4096  # frames at a time
_LOWEST = np.float32(-1e30)


class Projected(NamedTuple):
    """A row for each selected Gaussian of each frame."""

    gaussians: np.ndarray
    directions: np.ndarray
    constants: np.ndarray
    selected: int  # rows a frame


class Scorer(NamedTuple):
    """An SGMM adapted to one speaker."""

    shifts: np.ndarray  # of each Gaussian's mean
    projections: np.ndarray  # each Gaussian's precision, and beside it that times M
    normalisers: np.ndarray  # Gaussians × substates
    vectors: np.ndarray
    offsets: np.ndarray
    groups: np.ndarray
    shares: np.ndarray

    def project(self, frames: np.ndarray, selected: np.ndarray) -> Projected:
        return Projected(selected.ravel(), *_project(self, frames, selected), selected.shape[1])

    def frame_scores(self, frames: np.ndarray, selected: np.ndarray) -> np.ndarray:
        """The frames × pdfs matrix of log-likelihoods."""
        scores = np.empty((len(frames), len(self.groups)), np.float32)
        for start in range(0, len(frames), _MOST_PROJECTED):
            part = slice(start, start + _MOST_PROJECTED)
            peaks, sums = _pdf_sums(self, self.project(frames[part], selected[part]))
            np.add(peaks, np.log(sums, out=sums), out=scores[part])
        return scores

    def only(self, pdfs: np.ndarray) -> "Scorer":
        """A scorer whose pdfs are just these."""
        kept, groups = np.unique(self.groups[pdfs], return_inverse=True)
        starts, ends = self.offsets[kept], self.offsets[kept + 1]
        substates = ranges(starts, ends)
        return self._replace(
            normalisers=self.normalisers.take(substates, axis=1),
            vectors=self.vectors[substates],
            offsets=np.r_[0, (ends - starts).cumsum()],
            groups=groups,
            shares=self.shares[pdfs],
        )


class Voices:
    """An SGMM with its speakers' vectors. A speaker who has none is taken to be average."""

    def __init__(self, sgmm: Sgmm, vectors: Mapping[str, np.ndarray]):
        self.sgmm, self.vectors = sgmm, vectors
        log_weights = log_softmax(sgmm.vectors @ sgmm.phone_weights.T, axis=1)
        self.weights = np.exp(log_weights)  # substates × Gaussians, for the average speaker
        scaled = sgmm.precisions @ sgmm.phone_means
        distances = quadratic_forms(sgmm.vectors, sgmm.phone_means.mT @ scaled)
        normalisers = log_weights + log_peaks(sgmm.precisions) - distances / 2
        self._normalisers = np.ascontiguousarray(normalisers.T, np.float32)
        self._projections = np.concatenate([sgmm.precisions, scaled], axis=2, dtype=np.float32)
        self.scorer = lru_cache(8)(self._scorer)

    def vector(self, speaker: str) -> np.ndarray:
        return np.asarray(self.vectors.get(speaker, np.zeros(self.sgmm.speaker_dim)), float)

    def boosts(self, vectors: np.ndarray) -> np.ndarray:
        """What a speaker, or each row of speakers, multiplies the Gaussians' weights by."""
        logs = vectors @ self.sgmm.speaker_weights.T
        return np.exp((logs - logs.mean(axis=-1, keepdims=True)).clip(-50, 50))

    def _scorer(self, speaker: str) -> Scorer:
        sgmm, vector = self.sgmm, self.vector(speaker)
        boosts = self.boosts(vector)
        normalisers = self._normalisers + np.log(boosts[:, None]).astype(np.float32)
        normalisers -= np.log(self.weights @ boosts).astype(np.float32)
        return Scorer(
            (sgmm.speaker_means @ vector).astype(np.float32),
            self._projections,
            normalisers,
            sgmm.vectors.astype(np.float32),
            sgmm.offsets,
            sgmm.groups,
            sgmm.shares.astype(np.float32),
        )


@vector_kernel
def rows_by_gaussian(gaussians: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian `i` is in the rows `order[bounds[i]:bounds[i + 1]]`. Gives both."""
    bounds = np.zeros(count + 1, np.int64)
    bounds[1:] = np.bincount(gaussians, minlength=count).cumsum()
    order, filled = np.empty(len(gaussians), np.int64), bounds.copy()
    for row in range(len(gaussians)):
        order[filled[gaussians[row]]] = row
        filled[gaussians[row]] += 1
    return order, bounds


@vector_kernel
def shifted(frames: np.ndarray, times: np.ndarray, shift: np.ndarray) -> np.ndarray:
    rows = np.empty((len(times), len(shift)), np.float32)
    for n in range(len(times)):
        frame, row = frames[times[n]], rows[n]
        for d in range(len(shift)):
            row[d] = frame[d] - shift[d]
    return rows


@vector_kernel
def _project(
    scorer: Scorer, frames: np.ndarray, selected: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian by Gaussian, so that each is one matrix product."""
    dim, size = frames.shape[1], scorer.vectors.shape[1]
    directions = np.empty((selected.size, size), np.float32)
    constants = np.empty(selected.size, np.float32)
    order, bounds = rows_by_gaussian(selected.ravel(), len(scorer.shifts))
    for gaussian in np.flatnonzero(np.diff(bounds)):
        rows = order[bounds[gaussian] : bounds[gaussian + 1]]
        own = shifted(frames, rows // selected.shape[1], scorer.shifts[gaussian])
        product = np.dot(own, scorer.projections[gaussian])
        for n in range(len(rows)):
            distance, source, target = np.float32(0), product[n, dim:], directions[rows[n]]
            for d in range(dim):
                distance += own[n, d] * product[n, d]
            constants[rows[n]] = -distance / 2
            for s in range(size):
                target[s] = source[s]
    return directions, constants


@vector_kernel
def _substate_sums(
    scorer: Scorer, projected: Projected, first: int, peaks: np.ndarray, sums: np.ndarray
) -> None:
    """From frame `first` on, each substate's best Gaussian's score and all relative to that."""
    count = projected.selected
    directions = projected.directions[first * count : (first + len(peaks)) * count]
    for start in range(0, len(scorer.vectors), _SUBSTATE_BLOCK):
        end = start + _SUBSTATE_BLOCK
        block = np.dot(directions, scorer.vectors[start:end].T)
        for t in range(len(peaks)):
            peak, total = peaks[t, start:end], sums[t, start:end]
            peak[:], total[:] = _LOWEST, 0
            for k in range(t * count, (t + 1) * count):
                row, constant = block[k], projected.constants[first * count + k]
                normalisers = scorer.normalisers[projected.gaussians[first * count + k], start:end]
                for m in range(len(row)):
                    row[m] += normalisers[m] + constant
                    peak[m] = max(peak[m], row[m])
            for k in range(t * count, (t + 1) * count):
                row = block[k]
                for m in range(len(row)):
                    total[m] += fast_exp(row[m] - peak[m])


@vector_kernel
def _pdf_sums(scorer: Scorer, projected: Projected) -> tuple[np.ndarray, np.ndarray]:
    """For each frame and pdf, its group's best score and its likelihood relative to that."""
    frames, offsets = len(projected.constants) // projected.selected, scorer.offsets
    pdf_peaks = np.empty((frames, len(scorer.groups)), np.float32)
    pdf_sums, best = np.empty_like(pdf_peaks), np.empty(len(offsets) - 1, np.float32)
    peaks = np.empty((_FRAME_BLOCK, len(scorer.vectors)), np.float32)
    sums = np.empty_like(peaks)
    for t in range(frames):
        if t % _FRAME_BLOCK == 0:
            _substate_sums(scorer, projected, t, peaks[: frames - t], sums[: frames - t])
        peak, total = peaks[t % _FRAME_BLOCK], sums[t % _FRAME_BLOCK]
        for group in range(len(best)):
            own, top = peak[offsets[group] : offsets[group + 1]], _LOWEST
            for m in range(len(own)):
                top = max(top, own[m])
            for m in range(len(own)):
                own[m] = max(own[m] - top, np.float32(-60))  # short of slow denormal numbers
            best[group] = top
        for m in range(len(total)):
            total[m] *= fast_exp(peak[m])
        for pdf in range(len(scorer.groups)):
            group, mixed = scorer.groups[pdf], np.float32(0)
            own = total[offsets[group] : offsets[group + 1]]
            for m in range(len(own)):
                mixed += scorer.shares[pdf, m] * own[m]
            pdf_peaks[t, pdf], pdf_sums[t, pdf] = best[group], mixed
    return pdf_peaks, pdf_sums


@vector_kernel
def score_pdf(
    scorer: Scorer, projected: Projected, t: int, pdf: int, posteriors: np.ndarray
) -> float:
    """One pdf's log-likelihood of one frame.

    `posteriors` is left with the share of each selected Gaussian of its first substate, then of
    its second, and so on.
    """
    count, group = projected.selected, scorer.groups[pdf]
    first, end = scorer.offsets[group], scorer.offsets[group + 1]
    own, peak = posteriors[: (end - first) * count], _LOWEST
    for k in range(count):
        direction, constant = (
            projected.directions[t * count + k],
            projected.constants[t * count + k],
        )
        normalisers = scorer.normalisers[projected.gaussians[t * count + k], first:end]
        for m in range(end - first):
            score, vector = normalisers[m] + constant, scorer.vectors[first + m]
            for s in range(len(direction)):
                score += direction[s] * vector[s]
            own[m * count + k], peak = score, max(peak, score)
    for n in range(len(own)):
        own[n] = fast_exp(max(own[n] - peak, np.float32(-60)))
    total = np.float32(0)
    for m in range(end - first):
        for k in range(count):
            own[m * count + k] *= scorer.shares[pdf, m]
            total += own[m * count + k]
    own /= total
    return peak + np.log(total)
