"""Discriminative training of Gaussian mixtures by extended Baum-Welch (Povey, 2003).

Numerator and denominator counts cancel frame by frame, as in Povey et al. (2008).
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kaldi_bridge.embedded.likelihoods import Scorer, load_frame, score_pdf, scratch_for
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.jit import vector_kernel
from kaldi_bridge.lattice.sequence import Rivals

_CAUTION = 2.0  # Povey's E: the old Gaussian counts for this many times the denominator's frames


class Verdict(NamedTuple):
    """The criterion, and each Gaussian's statistics: the numerator's less the denominator's."""

    value: float
    counts: np.ndarray
    sums: np.ndarray
    squares: np.ndarray
    against: np.ndarray  # the denominator's counts
    weights: list[np.ndarray]  # for each utterance, of its rivals' pairs of a frame and a pdf

    def about(self, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sums and squares of the frames' distances from these means."""
        counts = self.counts[:, None]
        return self.sums - counts * means, self.squares - 2 * self.sums * means + counts * means**2


def judge_mixtures(
    mixtures: Mixtures, utterances: Iterable[tuple[np.ndarray, Rivals]], acoustic_scale: float
) -> Verdict:
    scorer, dim = Scorer.of(mixtures), mixtures.dim
    against, counts = np.zeros((2, len(mixtures.weights)))
    moments = np.zeros((len(counts), scorer.coefficients.shape[1]))
    total, kept = 0.0, []
    for frames, rivals in utterances:
        scores = _score_pairs(scorer, frames, rivals.times, rivals.pdfs)
        value, weights = rivals.judge(acoustic_scale * scores)
        _accumulate(scorer, frames, rivals.times, rivals.pdfs, weights, against, counts, moments)
        total += value
        kept.append(weights.astype(np.float32))
    return Verdict(total, counts, moments[:, :dim], moments[:, dim : 2 * dim], against, kept)


def improve_mixtures(
    mixtures: Mixtures,
    utterances: Iterable[tuple[np.ndarray, Rivals]],
    acoustic_scale: float,
    smoothing: float,
) -> tuple[Mixtures, float]:
    """One update of means and variances, and the criterion a frame before it.

    `smoothing` is how many frames' worth of the old Gaussian are added to each numerator.
    """
    verdict = judge_mixtures(mixtures, utterances := list(utterances), acoustic_scale)
    inertia = _CAUTION * verdict.against + smoothing
    length = sum(len(frames) for frames, _ in utterances)
    return _update(mixtures, verdict, inertia[:, None]), verdict.value / length


def _update(old: Mixtures, verdict: Verdict, inertia: np.ndarray) -> Mixtures:
    counts, (shift, scatter) = verdict.counts[:, None], verdict.about(old.means)
    # A variance is positive when (scatter + D × variance)(count + D) > shift²; D is twice enough.
    gap = scatter / old.variances - counts
    least = np.sqrt(gap**2 / 4 + shift**2 / old.variances) - gap / 2 - counts
    inertia = np.maximum(inertia, 2 * least.max(axis=1, keepdims=True)) + 1e-6
    step = shift / (counts + inertia)
    variances = (scatter + inertia * old.variances) / (counts + inertia) - step**2
    return replace(old, means=old.means + step, variances=variances)


@vector_kernel
def _score_pairs(
    scorer: Scorer, frames: np.ndarray, times: np.ndarray, pdfs: np.ndarray
) -> np.ndarray:
    powers, posteriors = scratch_for(scorer)
    scores = np.empty(len(times))
    for pair in range(len(times)):
        load_frame(frames, times[pair], powers)
        scores[pair] = score_pdf(scorer, pdfs[pair], powers, posteriors)
    return scores


@vector_kernel
def _accumulate(
    scorer: Scorer,
    frames: np.ndarray,
    times: np.ndarray,
    pdfs: np.ndarray,
    weights: np.ndarray,
    against: np.ndarray,
    counts: np.ndarray,
    moments: np.ndarray,
) -> None:
    powers, posteriors = scratch_for(scorer)
    for pair in np.flatnonzero(np.abs(weights) > 1e-4):
        load_frame(frames, times[pair], powers)
        score_pdf(scorer, pdfs[pair], powers, posteriors)
        first = scorer.offsets[pdfs[pair]]
        for gaussian in range(first, scorer.offsets[pdfs[pair] + 1]):
            share = weights[pair] * posteriors[gaussian - first]
            counts[gaussian] += share
            against[gaussian] += max(-share, 0.0)
            for d in range(len(powers)):
                moments[gaussian, d] += share * powers[d]
