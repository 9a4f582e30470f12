"""Transforms of features and of means, against those that made the data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import softmax
from scipy.stats import norm

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded import offsets
from kaldi_bridge.embedded.gaussianisation import gaussianise, quantiles
from kaldi_bridge.embedded.hlda import estimate_hlda
from kaldi_bridge.embedded.mllr import estimate_mllr, move_means
from kaldi_bridge.errors import FormatError
from kaldi_bridge.frontend import add_deltas
from tests.engine.test_estimation import random_mixtures, sample


def mixed_sources(means, deviations):
    """Frames of each class, mixed by a known matrix, with rubbish labelled -1 after them."""
    chance = np.random.default_rng(0)
    pdfs, size = chance.integers(len(means), size=30_000), means.shape[1]
    mixing = np.eye(size) + chance.normal(0, 0.4, (size, size))
    frames = chance.normal(means[pdfs], deviations[pdfs]) @ mixing.T
    rubbish = chance.normal(50, 50, (500, size))
    return np.vstack([frames, rubbish], dtype="f4"), np.r_[pdfs, [-1] * 500], mixing


def sources_found(transform, mixing):
    rows = np.abs(transform @ mixing)
    assert (rows.max(axis=1) > 0.99 * np.linalg.norm(rows, axis=1)).all()
    return sorted(rows.argmax(axis=1))


def test_hlda_keeps_a_direction_in_which_only_the_variances_differ():
    means, deviations = np.zeros((4, 4)), np.ones((4, 4))
    means[:, 0], means[:, 1] = [-3, -1, 1, 3], [0.1, -0.1, -0.1, 0.1]  # LDA would take these two
    deviations[:, 0], deviations[:, 2] = [1, 2, 1, 2], [0.3, 0.3, 2, 2]
    frames, pdfs, mixing = mixed_sources(means, deviations)
    assert sources_found(estimate_hlda(frames, pdfs, 2), mixing) == [0, 2]


def test_hlda_reaches_the_likelihood_that_a_general_optimiser_does():
    chance = np.random.default_rng(1)
    frames, pdfs, _ = mixed_sources(chance.normal(size=(5, 3)), chance.uniform(0.4, 2, (5, 3)))
    own = np.array([np.cov(frames[pdfs == pdf].T) for pdf in range(5)])
    shares, total = np.bincount(pdfs[pdfs >= 0]) / 30_000, np.cov(frames[pdfs >= 0].T)

    def cost(kept, dropped):
        spread = shares @ np.log(np.einsum("di,cij,dj->cd", kept, own, kept)).sum(axis=1)
        volume = np.linalg.slogdet(np.vstack([kept, dropped]))[1]
        return (spread + np.log(dropped @ total @ dropped)) / 2 - volume

    starts = chance.normal(size=(4, 9))
    best = min(minimize(lambda x: cost(x[:6].reshape(2, 3), x[6:]), x).fun for x in starts)
    kept = estimate_hlda(frames, pdfs, 2)
    assert minimize(lambda x: cost(kept, x), np.ones(3)).fun == pytest.approx(best, abs=1e-3)


def test_keeping_every_direction_unmixes_the_sources():
    chance = np.random.default_rng(2)
    frames, pdfs, mixing = mixed_sources(chance.normal(size=(6, 3)), chance.uniform(0.4, 2, (6, 3)))
    assert sources_found(estimate_hlda(frames, pdfs, 3), mixing) == [0, 1, 2]


def test_gaussianisation_undoes_each_speakers_warp():
    normal = np.random.default_rng(3).normal(size=(40_000, 2))
    usual, few = normal / 2 + 1, normal[:5].clip(-2, 2)
    heard = [np.exp(normal / 2), np.sinh(normal) / 3 + 1, few / 2 + 1]
    speech = Speech.join(["u", "v", "w"], ["skewed", "peaked", "terse"], heard)
    warped, inner = gaussianise(speech, quantiles(usual)), np.abs(normal) < 1.5
    for utterance in (0, 1):
        np.testing.assert_allclose(warped[utterance][inner], normal[inner], atol=0.06)
        assert np.abs(warped[utterance] - normal).mean() < 0.05
    np.testing.assert_allclose(warped[2], few, atol=0.06)  # by train's quantiles, not its own


def test_mllr_finds_how_each_class_of_means_was_moved():
    chance = np.random.default_rng(4)
    mixtures, classes = random_mixtures(chance, [1] * 24), np.arange(24) % 2
    true = np.eye(3, 4) + chance.normal(0, 0.2, (2, 3, 4))
    means = np.array(
        [true[c] @ [*mean, 1] for c, mean in zip(classes, mixtures.means, strict=True)]
    )
    frames, pdfs = sample(chance, replace(mixtures, means=means), 60_000)
    found = estimate_mllr(mixtures, frames, pdfs, classes, 2)
    np.testing.assert_allclose(found, true, atol=0.04)
    np.testing.assert_allclose(move_means(mixtures, true, classes).means, means)
    from_little = estimate_mllr(mixtures, frames[:4], pdfs[:4], classes, 1)
    np.testing.assert_allclose(from_little, [np.eye(3, 4)] * 2, atol=0.05)


def test_third_differences_of_a_cubic_are_constant():
    cubic = np.arange(30.0)[:, None] ** 3
    np.testing.assert_allclose(add_deltas(cubic, 3)[6:-6, 3], 6)
    np.testing.assert_array_equal(add_deltas(cubic, 0), cubic)


@pytest.fixture
def offset_case():
    chance = np.random.default_rng(5)
    anchors, shape = random_mixtures(chance, [5], dim=2), (5, 3, 2 * len(offsets.CONTEXTS))
    utterances = [chance.normal(0, 4, (length, 2)) for length in (12, 3, 20)]
    speech = Speech.join(["u", "v", "w"], ["s", "t", "s"], utterances)
    return offsets.Offsets(anchors, chance.normal(size=shape).astype("f4")), speech


def test_offsets_are_the_sum_over_contexts_and_nearest_gaussians(offset_case):
    transform, speech = offset_case
    means, deviations = transform.anchors.means, np.sqrt(transform.anchors.variances)

    def projected(frame):
        logs = norm.logpdf(frame, means, deviations).sum(axis=1) + np.log(transform.anchors.weights)
        near = np.argsort(logs)[-offsets.NEAREST :]
        places = np.c_[np.full(5, offsets.POSTERIOR_SCALE), (frame - means) / deviations]
        return np.einsum(
            "g,gi,gio->o", softmax(logs[near]), places[near], transform.projection[near]
        )

    for (_, frames), (_, moved) in zip(
        speech.items(), transform.apply(speech).items(), strict=True
    ):
        expected = frames.copy()
        for t, context in np.ndindex(len(frames), len(offsets.CONTEXTS)):
            for gap in (gaps := offsets.CONTEXTS[context]):
                if 0 <= t + gap < len(frames):
                    expected[t] += projected(frames[t + gap]).reshape(-1, 2)[context] / len(gaps)
        np.testing.assert_allclose(moved, expected, atol=1e-3)


def test_the_projections_gradient_matches_differences(offset_case):
    (transform, speech), chance = offset_case, np.random.default_rng(6)
    slopes = chance.normal(size=speech.frames.shape).astype("f4")
    signed, sizes = transform.gradient(speech, slopes)
    assert (sizes >= np.abs(signed) - 1e-4).all() and sizes.sum() > 1.2 * np.abs(signed).sum()
    for direction in chance.normal(size=(3, *signed.shape)).astype("f4"):
        nudged = replace(transform, projection=transform.projection + direction)
        change = nudged.apply(speech).frames - transform.apply(speech).frames
        assert (signed * direction).sum() == pytest.approx((slopes * change).sum(), abs=0.01)


def test_stored_offsets_come_back_and_damaged_ones_are_named(offset_case, tmp_path):
    (transform, speech), path = offset_case, tmp_path / "fmpe.npz"
    transform.write(path)
    stored = offsets.Offsets.read(path)
    np.testing.assert_array_equal(stored.apply(speech).frames, transform.apply(speech).frames)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(FormatError, match=r"fmpe\.npz: this is not a whole"):
        offsets.Offsets.read(path)
