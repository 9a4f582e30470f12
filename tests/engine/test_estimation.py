import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded import estimation, transforms, tying
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.formats.gmm import Mixtures, read_gmm_model
from tests.toys import PHONES


def random_mixtures(chance, sizes, dim=3):
    weights = np.concatenate([chance.dirichlet([5] * size) for size in sizes])
    shape = (len(weights), dim)
    means, variances = chance.normal(0, 4, shape), chance.uniform(0.5, 2, shape)
    return Mixtures(np.cumsum([0, *sizes]), weights, means, variances)


def sample(chance, mixtures, count):
    gaussians = chance.choice(len(mixtures.weights), count, p=mixtures.weights / mixtures.num_pdfs)
    frames = chance.normal(mixtures.means[gaussians], np.sqrt(mixtures.variances[gaussians]))
    return frames.astype(np.float32), mixtures.pdf_of_gaussian[gaussians].astype(np.int32)


def test_frame_scores_are_log_densities():
    chance = np.random.default_rng(0)
    mixtures = random_mixtures(chance, [1, 300, 4])
    frames = sample(chance, mixtures, 300)[0]
    each = norm.logpdf(frames[:, None], mixtures.means, np.sqrt(mixtures.variances)).sum(axis=2)
    groups = np.split(each + np.log(mixtures.weights), mixtures.offsets[1:-1], axis=1)
    expected = np.column_stack([logsumexp(group, axis=1) for group in groups])
    np.testing.assert_allclose(Scorer.of(mixtures).frame_scores(frames), expected, atol=1e-3)


def test_frame_scores_match_kaldis(shared):
    folder = shared / "kaldi/mboshi"
    scorer = Scorer.of(read_gmm_model(folder / "sat/final.mdl")[1])
    theirs = dict(read_matrices(folder / "features/sat-loglikes.ark"))
    for key, frames in read_matrices(folder / "features/fmllr.ark"):
        np.testing.assert_allclose(scorer.frame_scores(frames), theirs[key], atol=2e-3)


def test_training_by_splitting_finds_the_true_means():
    means = np.array([[-4.0, -1, 2], [4, 3, -3], [9, 9, 9]])
    true = Mixtures(np.array([0, 2, 3]), np.array([0.3, 0.7, 1]), means, np.ones((3, 3)))
    frames, pdfs = sample(np.random.default_rng(1), true, 6000)
    mixtures = estimation.flat_mixtures(frames, 2)
    for iteration in range(30):
        statistics = estimation.accumulate(mixtures, frames, pdfs, 1)
        mixtures = estimation.update_mixtures(mixtures, statistics, 4 if iteration == 1 else 0)
    order = np.argsort(mixtures.means[:2, 0])
    np.testing.assert_allclose(mixtures.means[order], means[:2], atol=0.15)
    np.testing.assert_allclose(mixtures.weights[order], [0.3, 0.7], atol=0.03)


def test_statistics_do_not_depend_on_the_number_of_threads():
    chance = np.random.default_rng(2)
    mixtures = random_mixtures(chance, [2, 3, 4])
    one, three = (
        estimation.accumulate(mixtures, *sample(np.random.default_rng(3), mixtures, 999), threads)
        for threads in (1, 3)
    )
    for first, second in zip(one, three, strict=True):
        np.testing.assert_array_equal(first, second)


def test_fmllr_undoes_a_speakers_distortion():
    chance = np.random.default_rng(4)
    mixtures = random_mixtures(chance, [1] * 12)
    frames, pdfs = sample(chance, mixtures, 8100)
    square, shift = np.eye(3) + chance.normal(0, 0.2, (3, 3)), chance.normal(size=3)
    heard = np.split((frames - shift) @ np.linalg.inv(square).T, [8000])
    speech = Speech.join(["u", "v"], ["talker", "terse"], heard)
    found = transforms.estimate_fmllr(mixtures, speech, pdfs, 2)
    np.testing.assert_allclose(found["talker"], np.column_stack([square, shift]), atol=0.06)
    np.testing.assert_array_equal(found["terse"], np.eye(3, 4))


def test_mllt_makes_the_covariances_diagonal():
    chance = np.random.default_rng(5)
    frames, pdfs = sample(chance, random_mixtures(chance, [1] * 6), 20000)
    frames = frames @ (np.eye(3) + 0.5).astype(np.float32)
    for _ in range(6):
        flat = estimation.flat_mixtures(frames, 6)
        fitted = estimation.update_mixtures(flat, estimation.accumulate(flat, frames, pdfs, 1))
        frames = frames @ transforms.estimate_mllt(fitted, frames, pdfs, 1).T.astype(np.float32)
    for pdf in range(6):
        np.testing.assert_allclose(np.corrcoef(frames[pdfs == pdf].T), np.eye(3), atol=0.15)


def test_lda_keeps_the_direction_that_separates():
    chance = np.random.default_rng(6)
    pdfs = chance.integers(2, size=4000)
    frames = chance.normal(size=(4000, 2)) * [30, 1] + np.outer(pdfs, [0, 5])
    matrix = transforms.estimate_lda(Speech.join(["u"], ["s"], [frames]), pdfs, 0, 1)
    np.testing.assert_allclose(np.abs(matrix), [[0, 1]], atol=0.05)


@pytest.mark.parametrize("by_position", [False, True])
def test_a_tree_asks_about_the_context_that_matters(by_position):
    """The middle of `a` sounds different after `c`, and nothing else depends on context."""
    phones = [PHONES.ids[name] for name in ("a_I", "b_I", "c_I")]
    events = np.array([(*w, s) for w in np.ndindex(3, 3, 3) for s in range(3)])
    events[:, :3] = np.array(phones)[events[:, :3]]
    special = (events[:, :2] == [phones[2], phones[0]]).all(axis=1) & (events[:, 3] == 1)
    means = 9 * events[:, 1] + 3 * events[:, 3] + 1.5 * special
    groups = np.repeat(np.arange(len(events)), 100)
    frames = np.random.default_rng(7).normal(means[groups], 0.2)[:, None]
    sums = tying.moments((frames % 11).astype(np.float32), groups, len(events))
    pdfs = tying.grow_tree(events, sums, PHONES, 2 + 9 + 1, by_position).pdfs(events)
    assert len(set(zip(pdfs, means, strict=True))) == len(set(pdfs)) == 10
