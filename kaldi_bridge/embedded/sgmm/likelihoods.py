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

FAINTEST = np.float32(-60)  # below the best; any lower risks denormal numbers, which are slow

_FEW_FRAMES, _SUBSTATE_BLOCK = 16, 512  # their scores stay in the processor's cache
_FRAME_BLOCK, _MOST_PROJECTED = 64, 4096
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
        directions = np.empty((selected.size, self.vectors.shape[1]), np.float32)
        constants = np.empty(selected.size, np.float32)
        projected = Projected(selected.ravel(), directions, constants, selected.shape[1])
        _project(self, frames, projected, *runs(projected.gaussians))
        return projected

    def frame_scores(self, frames: np.ndarray, selected: np.ndarray) -> np.ndarray:
        """The frames × pdfs matrix of log-likelihoods."""
        scores = np.empty((len(frames), len(self.groups)), np.float32)
        scratch = np.empty((2, _FRAME_BLOCK, len(self.vectors)), np.float32)
        for start in range(0, len(frames), _FRAME_BLOCK):
            if not (first := start % _MOST_PROJECTED):
                part = slice(start, start + _MOST_PROJECTED)
                projected = self.project(frames[part], selected[part])
            peaks, sums = scratch[:, : len(frames) - start]
            _substate_sums(self, projected, first, peaks, sums)
            peaks += np.log(sums, out=sums)
            best, mixed = _pdf_sums(self, peaks.T.copy())
            scores[start : start + _FRAME_BLOCK] = (best[self.groups] + np.log(mixed)).T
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


def runs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order that brings equal keys together, and the bounds of each one's run in it."""
    counts = np.bincount(keys)
    order = np.argsort(keys.astype(np.min_scalar_type(len(counts))), kind="stable")  # by radix
    return order, np.r_[0, counts[counts > 0].cumsum()]


@vector_kernel
def shifted(
    scorer: Scorer, frames: np.ndarray, rows: np.ndarray, selected: int, gaussian: int
) -> np.ndarray:
    """The frames behind some projected rows of one Gaussian, less the speaker's shift."""
    own = np.empty((len(rows), frames.shape[1]), np.float32)
    for n in range(len(rows)):
        t = np.uint64(rows[n] // selected)
        for d in range(frames.shape[1]):
            own[n, d] = frames[t, d] - scorer.shifts[gaussian, d]
    return own


@vector_kernel
def _project(
    scorer: Scorer, frames: np.ndarray, out: Projected, order: np.ndarray, bounds: np.ndarray
) -> None:
    """Gaussian by Gaussian, so that each is one matrix product."""
    dim = frames.shape[1]
    for run in range(len(bounds) - 1):
        rows, gaussian = order[bounds[run] : bounds[run + 1]], out.gaussians[order[bounds[run]]]
        own = shifted(scorer, frames, rows, out.selected, gaussian)
        product = np.dot(own, scorer.projections[gaussian])
        for n in range(len(rows)):
            distance, source, target = np.float32(0), product[n, dim:], out.directions[rows[n]]
            for d in range(dim):
                distance += own[n, d] * product[n, d]
            out.constants[rows[n]] = -distance / 2
            for s in range(len(target)):
                target[s] = source[s]


@vector_kernel
def _substate_sums(
    scorer: Scorer, projected: Projected, first: int, peaks: np.ndarray, sums: np.ndarray
) -> None:
    """From frame `first` on, each substate's best Gaussian's score and all relative to that."""
    count = projected.selected
    for begin in range(0, len(peaks), _FEW_FRAMES):
        frames, top = min(_FEW_FRAMES, len(peaks) - begin), (first + begin) * count
        directions = projected.directions[top : top + frames * count]
        for start in range(0, len(scorer.vectors), _SUBSTATE_BLOCK):
            end = start + _SUBSTATE_BLOCK
            block = np.dot(directions, scorer.vectors[start:end].T)
            for t in range(frames):
                peak, total = peaks[begin + t, start:end], sums[begin + t, start:end]
                for m in range(len(peak)):
                    peak[m], total[m] = _LOWEST, 0
                for k in range(t * count, (t + 1) * count):
                    normalisers = scorer.normalisers[projected.gaussians[top + k], start:end]
                    row, constant = block[k], projected.constants[top + k]
                    for m in range(len(row)):
                        row[m] += normalisers[m] + constant
                        peak[m] = max(peak[m], row[m])
                for k in range(t * count, (t + 1) * count):
                    for m in range(len(peak)):
                        total[m] += fast_exp(block[k, m] - peak[m])


@vector_kernel
def _pdf_sums(scorer: Scorer, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From substates × frames: each pdf's best substate's score, and its sum relative to that."""
    frames, offsets = scores.shape[1], scorer.offsets
    best = np.full((len(offsets) - 1, frames), _LOWEST, np.float32)
    for group in range(len(best)):
        for m in range(offsets[group], offsets[group + 1]):
            for t in range(frames):
                best[group, t] = max(best[group, t], scores[m, t])
        for m in range(offsets[group], offsets[group + 1]):
            for t in range(frames):
                scores[m, t] = fast_exp(max(scores[m, t] - best[group, t], FAINTEST))
    sums = np.zeros((len(scorer.groups), frames), np.float32)
    for pdf in range(len(sums)):
        first, end = offsets[scorer.groups[pdf]], offsets[scorer.groups[pdf] + 1]
        for m in range(first, end):
            share = scorer.shares[pdf, m - first]
            for t in range(frames):
                sums[pdf, t] += share * scores[m, t]
    return best, sums
