"""Warping each feature of each speaker to a standard normal distribution (Saon et al., 2004)."""

import numpy as np
from scipy.special import ndtr

from kaldi_bridge.data import Speech

_KNOTS = np.linspace(-3.5, 3.5, 57)  # in deviations; the warp is linear between them, flat beyond
_PRIOR_FRAMES = 500  # a few words' own quantiles would say more about the words than the voice


def quantiles(frames: np.ndarray) -> np.ndarray:
    """For each feature, the values that should go to the knots."""
    return np.array([np.quantile(column, ndtr(_KNOTS)) for column in frames.T])


def gaussianise(speech: Speech, usual: np.ndarray) -> Speech:
    """`usual` is the training set's quantiles, towards which each speaker's are pulled."""
    warps = {}
    for speaker, utterances in speech.by_speaker().items():
        frames = speech.select(utterances).frames
        trust = len(frames) / (len(frames) + _PRIOR_FRAMES)
        warps[speaker] = usual + trust * (quantiles(frames) - usual)

    def warp(frames: np.ndarray, speaker: str) -> np.ndarray:
        pairs = zip(frames.T, warps[speaker], strict=True)
        return np.column_stack([np.interp(column, own, _KNOTS) for column, own in pairs])

    return speech.map(warp)
