"""An SGMM's first values, its maximum-likelihood update, and the splitting of its substates."""

import heapq
from dataclasses import replace

import numpy as np
import scipy.linalg

from kaldi_bridge.embedded.sgmm import slopes
from kaldi_bridge.embedded.sgmm.background import fit_precisions
from kaldi_bridge.embedded.sgmm.quadratics import quadratic_forms
from kaldi_bridge.embedded.sgmm.statistics import Statistics
from kaldi_bridge.embedded.tying import sum_rows
from kaldi_bridge.formats.sgmm import Background, Sgmm
from kaldi_bridge.sgmm_engine import OCCUPANCY_POWER, OWN_SUBSTATE_SHARE

_SHARE_PRIOR_FRAMES = 2
_WEIGHT_STEPS, _MOST_HALVINGS = 3, 6
_FRAMES_FOR_SPEAKER_WEIGHTS, _MOST_SPEAKER_WEIGHT_GAIN = 200, 0.25  # a frame
_FEWEST_FRAMES_TO_SPLIT = 40  # for each substate
_SPLIT_DEVIATIONS = 0.1


def initial_sgmm(background: Background, groups: np.ndarray) -> Sgmm:
    """Every pdf is the background model. Vectors will move its means along LDA's directions."""
    weights, means = background.weights, background.means
    gaussians, dim = means.shape
    within = np.tensordot(weights, np.linalg.inv(background.precisions), 1)
    between = np.atleast_2d(np.cov(means, rowvar=False, bias=True, aweights=weights))
    directions = within @ scipy.linalg.eigh(between, within)[1][:, ::-1]
    speaker_means = np.tile(directions, (gaussians, 1, 1))

    sizes = np.bincount(groups)
    offsets, size = np.r_[0, sizes.cumsum()], sizes[groups, None]
    own = np.argsort(np.argsort(groups, kind="stable")) - offsets[groups]
    shares = (np.arange(sizes.max()) < size) * (1 - OWN_SUBSTATE_SHARE) / size
    shares[np.arange(len(groups)), own] += OWN_SUBSTATE_SHARE
    return Sgmm(
        background,
        background.precisions,
        phone_means=np.concatenate([means[:, :, None], speaker_means], axis=2),
        phone_weights=np.zeros((gaussians, dim + 1)),
        speaker_means=speaker_means,
        speaker_weights=np.zeros((gaussians, dim)),
        groups=groups,
        offsets=offsets,
        vectors=np.tile(np.eye(1, dim + 1), (len(groups), 1)),
        shares=shares,
    )


def update_sgmm(old: Sgmm, statistics: Statistics, updated: str) -> Sgmm:
    """Of the projections M, N and u, only those whose letters are in `updated` change."""
    means = slopes.of_phone_means(old, statistics)
    counts = (statistics.pdf_counts + _SHARE_PRIOR_FRAMES) * (old.shares > 0)
    new = replace(
        old,
        vectors=_better_vectors(old, statistics),
        precisions=fit_precisions(slopes.residual_scatters(old, statistics, means), means.frames),
        shares=counts / counts.sum(axis=1, keepdims=True),
    )
    for _ in range(_WEIGHT_STEPS):
        new = replace(new, phone_weights=_better_weights(new, statistics))
    if "M" in updated:
        new = replace(new, phone_means=old.phone_means + means.step(old.dim))
    if "N" in updated:
        step = slopes.of_speaker_means(statistics).step(2 * old.speaker_dim)
        new = replace(new, speaker_means=old.speaker_means + step)
    if "u" in updated:
        slope = slopes.of_speaker_weights(statistics)
        step = slope.step(_FRAMES_FOR_SPEAKER_WEIGHTS)
        # The slope is only a local guide, so a step that promises much is cut short.
        gains = (step * slope.gradient).sum(axis=1) / (2 * slope.frames + 1e-10)
        step /= np.maximum(1, gains / _MOST_SPEAKER_WEIGHT_GAIN)[:, None]
        new = replace(new, speaker_weights=old.speaker_weights + step)
    return new


def _better_vectors(sgmm: Sgmm, statistics: Statistics) -> np.ndarray:
    curvatures = slopes.mean_curvatures(sgmm)

    def fit(vectors: np.ndarray, rows: np.ndarray) -> np.ndarray:
        own = statistics._replace(boosts=statistics.boosts[rows])
        logs = slopes.log_weights(own, vectors, sgmm.phone_weights)
        logs -= quadratic_forms(vectors, curvatures) / 2
        linear = (statistics.directions[rows] * vectors).sum(axis=1)
        return linear + (statistics.counts[rows] * logs).sum(axis=1)

    steps = np.concatenate([slope.step() for slope in slopes.of_vectors(sgmm, statistics)])
    rows = np.arange(len(steps))
    before = fit(sgmm.vectors, rows)
    for _ in range(_MOST_HALVINGS):
        rows = rows[fit(sgmm.vectors[rows] + steps[rows], rows) < before[rows] - 1e-6]
        if not len(rows):
            break
        steps[rows] /= 2
    steps[rows] = 0
    return sgmm.vectors + steps


def _better_weights(sgmm: Sgmm, statistics: Statistics) -> np.ndarray:
    def fit(weights: np.ndarray) -> float:
        return np.vdot(statistics.counts, slopes.log_weights(statistics, sgmm.vectors, weights))

    step, before = slopes.of_phone_weights(sgmm, statistics).step(), fit(sgmm.phone_weights)
    tried = (sgmm.phone_weights + step / 2**halvings for halvings in range(_MOST_HALVINGS))
    return next((weights for weights in tried if fit(weights) >= before), sgmm.phone_weights)


def split_substates(sgmm: Sgmm, statistics: Statistics, total: int) -> Sgmm:
    """Halve the heaviest substates of the groups that have fewest for their data."""
    frames = sum_rows(statistics.pdf_counts, sgmm.groups, len(sgmm.offsets) - 1)
    sizes = _allotted(np.diff(sgmm.offsets), frames.sum(axis=1), total)
    counts = statistics.counts.sum(axis=0)
    curvature = np.tensordot(counts / counts.sum(), slopes.mean_curvatures(sgmm), 1)
    values, axes = np.linalg.eigh(curvature)
    spread = _SPLIT_DEVIATIONS * axes / np.sqrt(values.clip(min=values.max() / 100))

    chance, vectors = np.random.default_rng(total), []
    shares = np.pad(sgmm.shares, ((0, 0), (0, sizes.max() - sgmm.shares.shape[1])))
    for group, size in enumerate(sizes):
        own = list(sgmm.vectors[sgmm.offsets[group] : sgmm.offsets[group + 1]])
        weights, pdfs = list(frames[group, : len(own)]), np.flatnonzero(sgmm.groups == group)
        for new in range(len(own), size):
            heaviest, shift = np.argmax(weights), spread @ chance.standard_normal(len(spread))
            weights[heaviest] /= 2
            weights.append(weights[heaviest])
            shares[pdfs, new] = shares[pdfs, heaviest] = shares[pdfs, heaviest] / 2
            own.append(own[heaviest] + shift)
            own[heaviest] = own[heaviest] - shift
        vectors += own
    return replace(sgmm, offsets=np.r_[0, sizes.cumsum()], vectors=np.array(vectors), shares=shares)


def _allotted(sizes: np.ndarray, frames: np.ndarray, total: int) -> np.ndarray:
    """How many substates each group should have."""
    need, room = frames**OCCUPANCY_POWER, (frames // _FEWEST_FRAMES_TO_SPLIT).astype(int)
    claims = (
        (size / need[group], group)
        for group in range(len(sizes))
        for size in range(sizes[group], room[group])
    )
    granted = [group for _, group in heapq.nsmallest(total - sizes.sum(), claims)]
    return sizes + np.bincount(np.array(granted, int), minlength=len(sizes))
