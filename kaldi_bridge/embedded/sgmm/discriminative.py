"""Boosted MMI for an SGMM, by extended Baum-Welch. Counts cancel frame by frame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kaldi_bridge.embedded.sgmm import slopes
from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.embedded.sgmm.quadratics import clipped
from kaldi_bridge.embedded.sgmm.slopes import Slope
from kaldi_bridge.embedded.sgmm.statistics import (
    Material,
    Statistics,
    Targets,
    accumulate,
    score_targets,
)
from kaldi_bridge.formats.sgmm import Sgmm
from kaldi_bridge.lattice.sequence import Rivals

_RATE = 0.5
# How many frames' worth of the old values hold back each kind of parameter.
_FOR_MATRICES, _FOR_VECTORS, _FOR_SHARES = 500, 50, 10
_LEAST_SHARE = 1e-5
_NEGLIGIBLE = 1e-3  # of a frame


def improve_sgmm(
    voices: Voices,
    material: Material,
    rivals_by_id: Mapping[str, Rivals],
    acoustic_scale: float,
    threads: int,
) -> tuple[Sgmm, float]:
    """One update, and the criterion a frame before it."""
    speech, rivals = material.speech, rivals_by_id.values()
    starts = dict(zip(speech.ids, speech.offsets, strict=False))
    times = np.concatenate([own.times + starts[id_] for id_, own in rivals_by_id.items()])
    pairs = Targets(times, np.concatenate([own.pdfs for own in rivals]), np.ones(len(times)))
    scores = acoustic_scale * score_targets(voices, material, pairs, threads)
    parts = np.split(scores, np.cumsum([len(own.times) for own in rivals])[:-1])
    values, gradients = zip(*map(Rivals.judge, rivals, parts), strict=True)
    weights, value = np.concatenate(gradients), sum(values) / len(speech.frames)
    # Frames whose true state the lattice lacks would get huge, misleading gradients.
    weights[np.isin(times, times[weights >= 1], kind="table")] = 0
    sides = [pairs._replace(weights=own).only(own > _NEGLIGIBLE) for own in (weights, -weights)]
    if not all(len(side.times) for side in sides):
        return voices.sgmm, value
    right, wrong = (accumulate(voices, material, side, threads) for side in sides)
    return update_by_difference(voices.sgmm, right, wrong), value


def update_by_difference(old: Sgmm, right: Statistics, wrong: Statistics) -> Sgmm:
    """From the statistics of the numerator and of the denominator."""
    sides = right, wrong
    blocks = zip(*(slopes.of_vectors(old, side) for side in sides), strict=True)
    means = [slopes.of_phone_means(old, side) for side in sides]
    vectors = old.vectors + _RATE * np.concatenate([_step(pair, _FOR_VECTORS) for pair in blocks])
    weights = [slopes.of_phone_weights(replace(old, vectors=vectors), side) for side in sides]
    voices = [slopes.of_speaker_means(side) for side in sides]
    scatter = slopes.residual_scatters(old, right, means[0])
    scatter -= slopes.residual_scatters(old, wrong, means[1])
    return replace(
        old,
        vectors=vectors,
        phone_means=old.phone_means + _RATE * _step(means, _FOR_MATRICES),
        speaker_means=old.speaker_means + _RATE * _step(voices, _FOR_MATRICES),
        phone_weights=old.phone_weights + _step(weights, _FOR_VECTORS),
        precisions=_precisions(old.precisions, scatter, means[0].frames, means[1].frames),
        shares=_shares(old.shares, right.pdf_counts, wrong.pdf_counts),
    )


def _step(sides: Sequence[Slope], prior_frames: float) -> np.ndarray:
    """The gradients' difference, over the curvatures' sum."""
    right, wrong = sides
    frames = right.frames + wrong.frames
    caution = 1 + prior_frames / (frames[:, None, None] + 1e-10)
    curvature = caution * (right.curvature + wrong.curvature)
    return Slope(right.gradient - wrong.gradient, curvature, frames).step()


def _precisions(
    old: np.ndarray, scatter: np.ndarray, right: np.ndarray, wrong: np.ndarray
) -> np.ndarray:
    """No variance more than doubles or halves."""
    covariances = np.linalg.inv(old)
    step = scatter - (right - wrong)[:, None, None] * covariances
    step *= _RATE / (right + wrong + _FOR_MATRICES)[:, None, None]
    return np.linalg.inv(clipped(covariances + step, covariances, 0.5, 2))


def _shares(old: np.ndarray, right: np.ndarray, wrong: np.ndarray) -> np.ndarray:
    """The iteration for mixture weights in Povey's thesis (2003)."""
    pressure = wrong / np.where(old > 0, old, 1)
    slack, shares = pressure.max(axis=1, keepdims=True) - pressure, old
    for _ in range(50):
        shares = right + _FOR_SHARES * old + slack * shares
        shares /= shares.sum(axis=1, keepdims=True)
    shares = np.maximum(shares, _LEAST_SHARE) * (old > 0)
    return shares / shares.sum(axis=1, keepdims=True)
