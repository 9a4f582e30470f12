"""Log-likelihoods of frames under Gaussian mixtures."""

from typing import NamedTuple

import numpy as np

from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.jit import vector_kernel

_SIMD_WIDTH = 32  # rows are padded to this, so that loops over them have no scalar remainder
_FRAME_BLOCK, _GAUSSIAN_BLOCK = 256, 256  # their product stays in the processor's cache
_INAUDIBLE = np.float32(-12.0)  # a Gaussian this far below the best one adds nothing


class Scorer(NamedTuple):
    """A Gaussian's log-likelihood is its constant plus its coefficients times [x, x²]."""

    offsets: np.ndarray
    constants: np.ndarray
    coefficients: np.ndarray

    @classmethod
    def of(cls, mixtures: Mixtures, pdf_boosts: np.ndarray | None = None) -> "Scorer":
        both = np.hstack([mixtures.means / mixtures.variances, -0.5 / mixtures.variances])
        padded = np.pad(both, ((0, 0), (0, -both.shape[1] % _SIMD_WIDTH)))
        constants = mixtures.log_constants
        if pdf_boosts is not None:
            constants = constants + np.log(pdf_boosts)[mixtures.pdf_of_gaussian]
        return cls(mixtures.offsets, constants.astype(np.float32), padded.astype(np.float32))

    def frame_scores(self, frames: np.ndarray) -> np.ndarray:
        """The frames × pdfs matrix of log-likelihoods."""
        dim = frames.shape[1]
        coefficients = np.ascontiguousarray(self.coefficients[:, : 2 * dim])
        blocks = -(-len(frames) // _FRAME_BLOCK)
        scores = []
        for block in np.array_split(frames, blocks):
            powers = np.zeros((2 * dim, len(block) + -len(block) % _SIMD_WIDTH), np.float32)
            powers[:dim, : len(block)], powers[dim:, : len(block)] = block.T, block.T**2
            peaks, sums = _mixture_sums(self.offsets, self.constants, coefficients, powers)
            scores.append((peaks + np.log(sums)).T[: len(block)])
        return np.ascontiguousarray(np.concatenate(scores))


@vector_kernel
def fast_exp(x: np.float32) -> np.float32:
    """exp(x) for x ≤ 0, to a few parts in a million. Unlike the library's, it vectorises."""
    power = max(x, np.float32(-80.0)) * np.float32(1.442695)
    whole = np.floor(power + np.float32(0.5))
    r = (power - whole) * np.float32(0.6931472)
    series = np.float32(1 / 24) + r * np.float32(1 / 120)
    series = np.float32(0.5) + r * (np.float32(1 / 6) + r * series)
    series = np.float32(1) + r * (np.float32(1) + r * series)
    return series * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


@vector_kernel
def _mixture_sums(
    offsets: np.ndarray, constants: np.ndarray, coefficients: np.ndarray, powers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each pdf and frame, its best Gaussian's score and the sum of all relative to that."""
    pdfs, frames = len(offsets) - 1, powers.shape[1]
    peaks = np.full((pdfs, frames), -1e30, np.float32)
    sums = np.zeros((pdfs, frames), np.float32)
    first = 0
    while first < pdfs:
        end = first + 1
        while end < pdfs and offsets[end] - offsets[first] < _GAUSSIAN_BLOCK:
            end += 1
        block = np.dot(coefficients[offsets[first] : offsets[end]], powers)
        for pdf in range(first, end):
            peak, total = peaks[pdf], sums[pdf]
            for gaussian in range(offsets[pdf], offsets[pdf + 1]):
                row, constant = block[gaussian - offsets[first]], constants[gaussian]
                for t in range(frames):
                    peak[t] = max(peak[t], row[t] + constant)
            for gaussian in range(offsets[pdf], offsets[pdf + 1]):
                row, constant = block[gaussian - offsets[first]], constants[gaussian]
                for t in range(frames):
                    total[t] += fast_exp(row[t] + constant - peak[t])
        first = end
    return peaks, sums


@vector_kernel
def load_frame(frames: np.ndarray, t: int, powers: np.ndarray) -> None:
    """Put [x, x²] of frame `t` at the start of `powers`."""
    dim = frames.shape[1]
    for d in range(dim):
        powers[d] = frames[t, d]
    for d in range(dim):
        powers[dim + d] = frames[t, d] * frames[t, d]


@vector_kernel
def score_pdf(scorer: Scorer, pdf: int, powers: np.ndarray, posteriors: np.ndarray) -> float:
    """One pdf's log-likelihood of one frame. Its Gaussians' shares are left in `posteriors`."""
    first = scorer.offsets[pdf]
    count = scorer.offsets[pdf + 1] - first
    peak = np.float32(-1e30)
    for n in range(count):
        score = scorer.constants[first + n]
        for d in range(len(powers)):
            score += scorer.coefficients[first + n, d] * powers[d]
        posteriors[n], peak = score, max(peak, score)
    total = np.float32(0)
    for n in range(count):
        relative = posteriors[n] - peak
        posteriors[n] = fast_exp(relative) if relative > _INAUDIBLE else np.float32(0)
        total += posteriors[n]
    for n in range(count):
        posteriors[n] /= total
    return peak + np.log(total)


@vector_kernel
def scratch_for(scorer: Scorer) -> tuple[np.ndarray, np.ndarray]:
    """The `powers` and `posteriors` arrays that `score_pdf` needs."""
    most = (scorer.offsets[1:] - scorer.offsets[:-1]).max()
    return np.zeros(scorer.coefficients.shape[1], np.float32), np.zeros(most, np.float32)
