"""A small random SGMM with speech drawn from it, and its likelihood written out in full."""

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax
from scipy.stats import multivariate_normal

from kaldi_bridge.data import Speech
from kaldi_bridge.formats.sgmm import Background, Sgmm
from tests import toys

DIM, PDFS = 4, toys.transitions().num_pdfs


def random_sgmm(seed=0, gaussians=12, most_substates=5):
    chance = np.random.default_rng(seed)
    roots = np.eye(DIM) + 0.2 * chance.normal(size=(gaussians, DIM, DIM))
    precisions, means = roots @ roots.mT, 1.5 * chance.normal(size=(gaussians, DIM))
    groups = chance.permutation(np.arange(PDFS) // 3)
    sizes = chance.integers(1, most_substates + 1, groups.max() + 1)
    shares = chance.uniform(0.5, 1, (PDFS, sizes.max()))
    shares *= np.arange(sizes.max()) < sizes[groups, None]
    return Sgmm(
        Background(np.full(gaussians, 1 / gaussians), means, precisions / 3),
        precisions,
        np.dstack([means, 0.5 * chance.normal(size=(gaussians, DIM, DIM))]),
        0.3 * chance.normal(size=(gaussians, DIM + 1)),
        0.4 * chance.normal(size=(gaussians, DIM, DIM)),
        0.3 * chance.normal(size=(gaussians, DIM)),
        groups,
        np.r_[0, sizes.cumsum()],
        np.c_[np.ones(sizes.sum()), chance.normal(size=(sizes.sum(), DIM))],
        shares / shares.sum(axis=1, keepdims=True),
    )


def random_voices(count):
    vectors = np.random.default_rng(1).normal(size=(count, DIM)).astype(np.float32)
    return {f"speaker{number}": vector for number, vector in enumerate(vectors)}


def spelt_out(sgmm, voice):
    """Each substate's log weights and means."""
    logits = sgmm.vectors @ sgmm.phone_weights.T + sgmm.speaker_weights @ voice
    means = np.einsum("ids,js->jid", sgmm.phone_means, sgmm.vectors) + sgmm.speaker_means @ voice
    return log_softmax(logits, axis=1), means


def drawn_speech(sgmm, voices, length, seed=0):
    """An utterance for each speaker, and every frame's pdf."""
    chance, matrices = np.random.default_rng(seed), []
    pdfs = chance.integers(PDFS, size=(len(voices), length))
    roots = np.linalg.cholesky(np.linalg.inv(sgmm.precisions))

    def choose(rows):
        return (rows.cumsum(axis=1) > chance.random((length, 1))).argmax(axis=1)

    for voice, own in zip(voices.values(), pdfs, strict=True):
        log_weights, means = spelt_out(sgmm, voice)
        substates = sgmm.offsets[sgmm.groups[own]] + choose(sgmm.shares[own])
        gaussians = choose(softmax(log_weights[substates], axis=1))
        noise = roots[gaussians] @ chance.normal(size=(length, DIM, 1))
        matrices.append(means[substates, gaussians] + noise[..., 0])
    return Speech.join([f"{who}-1" for who in voices], list(voices), matrices), pdfs.ravel()


def log_likelihoods(sgmm, voice, frames, selected):
    """Frames × pdfs."""
    log_weights, means = spelt_out(sgmm, voice)
    densities = [
        multivariate_normal(cov=covariance).logpdf(frames[:, None] - means[:, gaussian])
        for gaussian, covariance in enumerate(np.linalg.inv(sgmm.precisions))
    ]
    joint = np.take_along_axis(np.dstack(densities) + log_weights, selected[:, None], axis=2)
    substates = np.split(logsumexp(joint, axis=2), sgmm.offsets[1:-1], axis=1)
    pairs = zip((substates[group] for group in sgmm.groups), sgmm.shares, strict=True)
    return np.column_stack([logsumexp(own, 1, shares[: own.shape[1]]) for own, shares in pairs])
