"""I-vectors (Dehak et al., 2011): a few numbers for a voice and its recording conditions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import softmax

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.estimation import accumulate, flat_mixtures, update_mixtures
from kaldi_bridge.formats.gmm import Mixtures

_GAUSSIANS = 64
_BLOCK_FRAMES = 1500  # short, so that a network sees many i-vectors of each training speaker
_COUNT_SCALE = 0.1  # neighbouring frames are far from independent
_MOST_BLOCKS = 2000  # to train on


@dataclass(frozen=True)
class IvectorExtractor:
    background: Mixtures
    variability: np.ndarray  # Gaussians × features × size, in units of each Gaussian's deviations

    @classmethod
    def train(cls, speech: Speech, size: int, seed: int) -> "IvectorExtractor":
        background = _background_model(speech.frames[:: len(speech.frames) // 100_000 + 1].copy())
        blocks = list(_blocks(speech))
        blocks = blocks[:: len(blocks) // _MOST_BLOCKS + 1]
        statistics = [_statistics(background, speech.select(block).frames) for block in blocks]
        counts, sums = map(np.array, zip(*statistics, strict=True))
        variability = np.random.default_rng(seed).normal(0, 0.1, (*background.means.shape, size))
        for _ in range(10):
            means, covariances = _posteriors(variability, counts, sums)
            moments = np.tensordot(counts.T, covariances + means[:, None] * means[..., None], 1)
            variability = np.einsum("bgd,bs->gds", sums, means) @ np.linalg.pinv(moments)
        return cls(background, variability)

    def extract(self, speech: Speech) -> Speech:
        """Each frame gets the i-vector of the stretch of its speaker's speech that it is in."""
        frames = np.empty((len(speech.frames), self.variability.shape[-1]), np.float32)
        for block in _blocks(speech):
            counts, sums = _statistics(self.background, speech.select(block).frames)
            ivector = _posteriors(self.variability, counts[None], sums[None])[0]
            for utterance in block:
                frames[speech.span(utterance)] = ivector
        return replace(speech, frames=frames)

    def save(self, folder: Path) -> None:
        model = self.background
        parts = model.offsets, model.weights, model.means, model.variances, self.variability
        np.savez(folder / "ivectors.npz", *parts)

    @classmethod
    def read(cls, folder: Path) -> "IvectorExtractor":
        with np.load(folder / "ivectors.npz") as arrays:
            *background, variability = arrays.values()
        return cls(Mixtures(*background), variability)


def _background_model(frames: np.ndarray) -> Mixtures:
    model, pdfs = flat_mixtures(frames, 1), np.zeros(len(frames), np.int32)
    for iteration in range(20):
        size = min(_GAUSSIANS, 2 ** (iteration // 2 + 1))
        model = update_mixtures(model, accumulate(model, frames, pdfs, 1), size)
    return model


def _blocks(speech: Speech) -> Iterator[list[int]]:
    for own in speech.by_speaker().values():
        count = np.diff(speech.offsets)[own].sum() // _BLOCK_FRAMES
        yield from (part.tolist() for part in np.array_split(own, np.clip(count, 1, len(own))))


def _statistics(model: Mixtures, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each Gaussian's share of the frames, and the sum of their standardised offsets from it."""
    linear, square = frames @ (model.means / model.variances).T, frames**2 @ (1 / model.variances).T
    shares = _COUNT_SCALE * softmax(model.log_constants + linear - square / 2, axis=1)
    counts = shares.sum(axis=0)
    return counts, (shares.T @ frames - counts[:, None] * model.means) / np.sqrt(model.variances)


def _posteriors(
    variability: np.ndarray, counts: np.ndarray, sums: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of each block's i-vector."""
    grams = variability.transpose(0, 2, 1) @ variability
    covariances = np.linalg.inv(np.eye(grams.shape[-1]) + np.tensordot(counts, grams, 1))
    return np.einsum("bst,bt->bs", covariances, np.tensordot(sums, variability)), covariances
