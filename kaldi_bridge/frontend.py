"""From stored features to those a GMM sees: deltas, or splicing and linear transforms."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.ndimage import correlate1d

from kaldi_bridge.data import Speech, read_speech
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.formats.stream import read_matrix

_DELTA = np.arange(-2, 3) / 10


def add_deltas(frames: np.ndarray) -> np.ndarray:
    filters = _DELTA, np.convolve(_DELTA, _DELTA)
    return np.hstack([frames, *(correlate1d(frames, f, axis=0, mode="nearest") for f in filters)])


def splice(frames: np.ndarray, context: int) -> np.ndarray:
    """Each frame with `context` neighbours on either side, repeating the ends."""
    rows = np.arange(len(frames))[:, None] + np.arange(-context, context + 1)
    return frames[rows.clip(0, len(frames) - 1)].reshape(len(frames), -1)


def project(speech: Speech, matrix: np.ndarray) -> Speech:
    """Apply LDA+MLLT. The matrix's width says how many frames it splices."""
    window, remainder = divmod(matrix.shape[1], speech.frames.shape[1])
    if remainder or window % 2 == 0:
        raise KaldiError("the model was trained on another kind of features")
    weights = matrix.T.astype(np.float32)
    return speech.map(lambda frames, _: splice(frames, window // 2) @ weights)


def adapt(speech: Speech, transforms: Mapping[str, np.ndarray]) -> Speech:
    """Apply each speaker's affine fMLLR transform. Speakers without one stay as they are."""

    def apply(frames: np.ndarray, speaker: str) -> np.ndarray:
        if speaker not in transforms:
            return frames
        transform = transforms[speaker].astype(np.float32)
        return frames @ transform[:, :-1].T + transform[:, -1]

    return speech.map(apply)


def projected_speech(gmm: Path, data: Path) -> Speech:
    return project(read_speech(data), read_matrix(gmm / "final.mat"))


def adapted_speech(gmm: Path, data: Path, transforms: Path) -> Speech:
    """The features of a speaker-adapted GMM, which other models can share."""
    return adapt(projected_speech(gmm, data), dict(read_matrices(transforms)))
