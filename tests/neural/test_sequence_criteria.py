"""Sequence criteria against sums over every path, and their gradients against differences."""

from itertools import pairwise

import numpy as np
import pytest
import torch
from scipy.special import logsumexp, softmax

from earmark.acoustic.self_training import confident_alignment
from earmark.neural.network import Network, Shape
from earmark.neural.sequence import Example, SequenceObjective
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.discriminative import improve_mixtures
from kaldi_bridge.embedded.fmpe import Follower, frame_slopes, train_offsets
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.offsets import Offsets
from kaldi_bridge.embedded.tying import monophone_tree
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.sequence import Criterion, Rivals, rescore

PHONES = PhoneSet.build(["SIL"], [["a"], ["b"], ["c"]], [])
MODEL = TransitionModel.for_tree(PHONES.topology, monophone_tree(PHONES))
BOOST = 0.3
TIMES = [0, 6, 7, 13, 20]  # of the lattice's states
ARCS = [
    (0, 1, [("a_B", 3), ("b_E", 3)]),
    (0, 1, [("SIL", 6)]),
    (0, 2, [("a_S", 7)]),
    (0, 3, [("c_B", 4), ("b_I", 5), ("a_E", 4)]),
    (1, 3, [("b_S", 7)]),
    (1, 3, [("c_B", 3), ("c_E", 4)]),
    (2, 3, [("b_S", 6)]),
    (2, 4, [("b_B", 8), ("c_E", 5)]),
    (3, 4, [("c_S", 7)]),
    (3, 4, [("SIL", 7)]),
]
SPOKEN = [("a_B", 5), ("b_I", 6), ("c_E", 4), ("SIL", 5)]


def transition_ids(phones):
    """A shortest way through each phone's HMM, with the spare frames spent in its first state."""
    ids = []
    for name, frames in phones:
        own, state, path = MODEL.phone == PHONES.ids[name], 0, []
        while not path or not MODEL.ends_phone[path[-1]]:
            path.append(np.flatnonzero(own & (MODEL.hmm_state == state))[-1])
            state = MODEL.destination[path[-1]]
        loop = np.flatnonzero(own & MODEL.is_self_loop)[0]
        ids += [path[0], *[loop] * (frames - len(path)), *path[1:]]
    return np.array(ids)


REFERENCE = transition_ids(SPOKEN)
GRAPH_COSTS = np.random.default_rng(0).integers(0, 8, len(ARCS)) / 4


@pytest.fixture
def lattice():
    ids = [transition_ids(phones) for _, _, phones in ARCS]
    source, target, _ = zip(*ARCS, strict=True)
    offsets, ones = np.cumsum([0, *map(len, ids)]), np.ones(len(ARCS))
    return Lattice.build(source, target, ones, GRAPH_COSTS, 0 * ones, offsets, np.concatenate(ids))


@pytest.fixture
def scores():
    return np.random.default_rng(1).normal(0, 0.3, (TIMES[-1], MODEL.num_pdfs))


def paths(state=0):
    """Every path, as its graph cost and its phones."""
    if state == len(TIMES) - 1:
        yield 0.0, []
    for cost, (source, target, phones) in zip(GRAPH_COSTS, ARCS, strict=True):
        if source == state:
            yield from ((cost + rest, phones + later) for rest, later in paths(target))


def sounds(phones):
    return np.array([name.partition("_")[0] for name, frames in phones for _ in range(frames)])


def spans(phones):
    bounds = np.cumsum([0, *(frames for _, frames in phones)])
    names = (name.partition("_")[0] for name, _ in phones)
    return [(name, set(range(*span))) for name, span in zip(names, pairwise(bounds), strict=True)]


def accuracy(kind, phones):
    same_sound = sounds(phones) == sounds(SPOKEN)
    if kind == "bmmi":
        return same_sound.sum()
    if kind == "smbr":
        same_pdf = MODEL.pdf[transition_ids(phones)] == MODEL.pdf[REFERENCE]
        return (same_pdf | (same_sound & (sounds(phones) == "SIL"))).sum()
    return sum(
        max(
            (1 + (name == true)) * len(at & truly) / len(truly) - 1 for true, truly in spans(SPOKEN)
        )
        for name, at in spans(phones)
        if name != "SIL"
    )


def acoustic(scores, ids):
    return scores[np.arange(len(ids)), MODEL.pdf[ids]].sum()


def enumerated(kind, scores):
    totals = np.array([acoustic(scores, transition_ids(phones)) - cost for cost, phones in paths()])
    right = np.array([accuracy(kind, phones) for _, phones in paths()])
    if kind == "bmmi":
        return acoustic(scores, REFERENCE) - logsumexp(totals - BOOST * right)
    return softmax(totals) @ right


def rivals_for(kind, lattice):
    return Rivals(lattice, REFERENCE, Criterion(kind, MODEL, PHONES, BOOST))


@pytest.mark.parametrize("kind", ["smbr", "mpe", "bmmi"])
def test_value_and_gradient_match_path_enumeration(kind, lattice, scores):
    rivals = rivals_for(kind, lattice)
    value, gradient = rivals.judge(scores[rivals.times, rivals.pdfs])
    assert value == pytest.approx(enumerated(kind, scores))
    assert np.abs(gradient).max() > 0.05
    for time, pdf, slope in zip(rivals.times, rivals.pdfs, gradient, strict=True):
        nudge = np.zeros_like(scores)
        nudge[time, pdf] = 1e-5
        change = enumerated(kind, scores + nudge) - enumerated(kind, scores - nudge)
        assert slope == pytest.approx(change / 2e-5, abs=1e-6)


@pytest.mark.parametrize("kind", ["smbr", "mpe"])
def test_a_networks_gradient_matches_finite_differences(kind, lattice):
    torch.manual_seed(0)
    network = Network(Shape("tdnn", 5, 0, 8, 1, MODEL.num_pdfs)).double()
    inputs = np.random.default_rng(0).normal(size=(TIMES[-1], 5))
    batch = [Example(inputs, MODEL.pdf[REFERENCE], rivals_for(kind, lattice))]
    objective = SequenceObjective(batch, batch, acoustic_scale=0.5, cross_entropy=0.01)
    objective.loss(network, batch).backward()
    for weight in network.parameters():
        direction, ends = 1e-6 * torch.randn_like(weight), []
        for step in (direction, -2 * direction):
            weight.data += step
            ends.append(objective.loss(network, batch).item())
        weight.data += direction
        assert (weight.grad * direction).sum() == pytest.approx((ends[0] - ends[1]) / 2, rel=1e-4)


@pytest.mark.parametrize("kind", ["bmmi", "mpe"])
def test_extended_baum_welch_raises_the_criterion(kind, lattice):
    random, count = np.random.default_rng(2), 2 * MODEL.num_pdfs
    means, frames = random.normal(size=(count, 3)), random.normal(size=(TIMES[-1], 3)).astype("f4")
    mixtures = Mixtures(np.arange(0, count + 1, 2), np.full(count, 0.5), means, np.ones((count, 3)))
    values = []
    for _ in range(4):
        values.append(enumerated(kind, 0.1 * Scorer.of(mixtures).frame_scores(frames)))
        mixtures, value = improve_mixtures(mixtures, [(frames, rivals_for(kind, lattice))], 0.1, 1)
        assert value * len(frames) == pytest.approx(values[-1], abs=1e-3)
        assert (mixtures.variances > 0).all()
    assert (np.diff(values) > 0).all()


@pytest.fixture
def fmpe_case():
    """A model, an utterance near it, and a follower of that utterance."""
    random, count = np.random.default_rng(3), 2 * MODEL.num_pdfs
    means, variances = random.normal(size=(count, 3)), random.uniform(0.7, 1.5, (count, 3))
    mixtures = Mixtures(np.arange(0, count + 1, 2), np.full(count, 0.5), means, variances)
    speech = Speech.join(["u"], ["s"], [random.normal(size=(TIMES[-1], 3))])
    return speech, Follower(mixtures, speech.frames, MODEL.pdf[REFERENCE], 1)


def followed_criterion(kind, follower, frames):
    return enumerated(kind, 0.3 * Scorer.of(follower.follow(frames)).frame_scores(frames))


@pytest.mark.parametrize("kind", ["bmmi", "mpe"])
def test_fmpes_gradient_matches_differences_with_the_model_following(kind, lattice, fmpe_case):
    (speech, follower), random = fmpe_case, np.random.default_rng(4)
    moved = speech.map(lambda frames, _: frames + random.normal(0, 0.3, frames.shape))
    value, slopes = frame_slopes(follower, moved, [rivals_for(kind, lattice)], 0.3)
    assert value == pytest.approx(followed_criterion(kind, follower, moved.frames), abs=1e-4)
    assert np.abs(slopes).max() > 0.05
    for place in np.ndindex(slopes.shape):
        nudge = np.zeros_like(slopes)
        nudge[place] = 0.01
        up, down = (followed_criterion(kind, follower, moved.frames + n) for n in (nudge, -nudge))
        assert slopes[place] == pytest.approx((up - down) / 0.02, abs=2e-3)


def test_fmpe_takes_steps_of_the_size_asked_and_raises_the_criterion(lattice, fmpe_case):
    (speech, follower), rivals = fmpe_case, [rivals_for("mpe", lattice)]
    start = Offsets.start(np.random.default_rng(5).normal(size=(500, 3)).astype("f4"), 4)
    moved = [
        train_offsets(follower, start, speech, rivals, 0.3, [0.1] * steps).apply(speech).frames
        for steps in range(4)
    ]
    assert (np.diff([followed_criterion("mpe", follower, frames) for frames in moved]) > 0.01).all()
    variances = follower.follow(speech.frames).variances.mean(axis=0)
    assert np.sqrt((np.diff(moved, axis=0) ** 2 / variances).mean()) == pytest.approx(0.1, abs=1e-3)


def test_rescoring_sums_each_arcs_frames(lattice, scores):
    expected = [-acoustic(scores[TIMES[source] :], transition_ids(p)) for source, _, p in ARCS]
    assert rescore(lattice, MODEL.pdf, scores).acoustic_cost == pytest.approx(expected, abs=1e-5)


def test_a_teachers_doubtful_frames_are_dropped(lattice, scores):
    ids = np.array([transition_ids(phones) for _, phones in paths()])
    chances = softmax(
        [acoustic(scores, one) - cost for one, (cost, _) in zip(ids, paths(), strict=True)]
    )
    best = ids[chances.argmax()]
    confident = chances @ (MODEL.pdf[ids] == MODEL.pdf[best]) > 0.7
    found = confident_alignment(rescore(lattice, MODEL.pdf, scores), MODEL.pdf, 1.0, 0.7)
    assert found.tolist() == (best * confident).tolist()
    assert 0 < confident.sum() < len(best)
