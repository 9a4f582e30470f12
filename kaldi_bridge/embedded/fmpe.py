"""fMPE (Povey et al., 2005): moving features so that a model that follows them errs less."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.discriminative import Verdict, judge_mixtures
from kaldi_bridge.embedded.estimation import accumulate
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.offsets import Offsets
from kaldi_bridge.embedded.transforms import expected_rows, target_table
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.lattice.sequence import Rivals

log = logging.getLogger(__name__)

_PRIOR_FRAMES = 15  # of the old variance, without which a rare Gaussian's would be chance


class Follower:
    """A model that moves and stretches with its training frames, which keep their Gaussians."""

    def __init__(self, mixtures: Mixtures, frames: np.ndarray, pdfs: np.ndarray, threads: int):
        self._mixtures, self._frames, self._pdfs, self._threads = mixtures, frames, pdfs, threads
        self._counts, self._centres, self._scatters = self._moments(frames)

    def follow(self, moved: np.ndarray) -> Mixtures:
        old, (_, centres, scatters) = self._mixtures, self._moments(moved)
        means = old.means + centres - self._centres
        return replace(old, means=means, variances=old.variances * scatters / self._scatters)

    def slopes(self, moved: np.ndarray, model: Mixtures, verdict: Verdict) -> np.ndarray:
        """How the criterion changes with each frame by way of the model: the indirect gradient."""
        counts, (shift, scatter) = verdict.counts[:, None], verdict.about(model.means)
        of_means = shift / model.variances
        of_variances = (scatter / model.variances - counts) / (2 * model.variances)
        stretch = 2 * of_variances * self._mixtures.variances / self._scatters
        centres = self._centres + model.means - self._mixtures.means
        table = np.hstack([stretch, of_means / self._counts - stretch * centres], dtype="f4")
        rows = expected_rows(Scorer.of(self._mixtures), table, self._frames, self._pdfs)
        return rows[:, : model.dim] * moved + rows[:, model.dim :]

    def _moments(self, moved: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        old = self._mixtures
        counts, sums, squares, _ = accumulate(old, self._frames, self._pdfs, self._threads, moved)
        counts = np.maximum(counts, 1e-3)[:, None]
        return counts, sums / counts, squares - sums**2 / counts + _PRIOR_FRAMES * old.variances


def frame_slopes(
    follower: Follower, moved: Speech, rivals: Sequence[Rivals], acoustic_scale: float
) -> tuple[float, np.ndarray]:
    """The criterion, and its gradient in each frame if the model is to follow the frames."""
    model = follower.follow(moved.frames)
    utterances = [(moved[u], own) for u, own in enumerate(rivals)]
    verdict = judge_mixtures(model, utterances, acoustic_scale)
    slopes = follower.slopes(moved.frames, model, verdict)
    scorer, table = Scorer.of(model), target_table(model)
    for u, ((frames, own), weights) in enumerate(zip(utterances, verdict.weights, strict=True)):
        pairs = np.flatnonzero(np.abs(weights) > 1e-4)
        times, pdfs = own.times[pairs], own.pdfs[pairs].astype(np.int32)
        precisions, targets = np.hsplit(expected_rows(scorer, table, frames[times], pdfs), 2)
        direct = weights[pairs, None] * (targets - precisions * frames[times])
        np.add.at(slopes[moved.span(u)], times, direct.astype(np.float32))
    return verdict.value, acoustic_scale * slopes


def train_offsets(
    follower: Follower,
    offsets: Offsets,
    speech: Speech,
    rivals: Sequence[Rivals],
    acoustic_scale: float,
    steps: Sequence[float],
) -> Offsets:
    """Each step moves the features by so many of the model's deviations, as a root mean square."""
    deviations = np.sqrt(follower.follow(speech.frames).variances.mean(axis=0), dtype=np.float32)
    moved = speech
    for number, size in enumerate(steps, 1):
        value, slopes = frame_slopes(follower, moved, rivals, acoustic_scale)
        log.info("feature step %d: the criterion was %.4f a frame", number, value / len(slopes))
        signed, sizes = offsets.gradient(speech, slopes)
        # A weight moves as far as the frames agree on its direction, which a few do by chance.
        agreement = signed / (sizes + sizes.mean() + 1e-20)
        step = agreement * np.tile(deviations, signed.shape[2] // len(deviations))
        change = replace(offsets, projection=step).apply(speech).frames - speech.frames
        rate = size / max(float(np.sqrt(np.square(change / deviations).mean())), 1e-20)
        offsets = replace(offsets, projection=offsets.projection + rate * step)
        moved = replace(moved, frames=moved.frames + rate * change)
    return offsets
