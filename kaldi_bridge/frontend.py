"""From stored features to those a GMM sees: deltas, or splicing and linear transforms."""

from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path

import numpy as np
from scipy.ndimage import correlate1d

from kaldi_bridge.data import Features, Speech, collect_speech, read_speakers, stream_features
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.formats.stream import read_matrix

_DELTA = np.arange(-2, 3) / 10


def add_deltas(frames: np.ndarray, order: int = 2) -> np.ndarray:
    filters = accumulate([_DELTA] * order, np.convolve)
    return np.hstack([frames, *(correlate1d(frames, f, axis=0, mode="nearest") for f in filters)])


def splice(frames: np.ndarray, context: int) -> np.ndarray:
    """Each frame with `context` neighbours on either side, repeating the ends."""
    rows = np.arange(len(frames))[:, None] + np.arange(-context, context + 1)
    return frames[rows.clip(0, len(frames) - 1)].reshape(len(frames), -1)


def project(speech: Speech, matrix: np.ndarray) -> Speech:
    return speech.map(lambda frames, _: _projected(frames, matrix))


def adapt(speech: Speech, transforms: Mapping[str, np.ndarray]) -> Speech:
    return speech.map(lambda frames, speaker: _adapted(frames, transforms.get(speaker)))


def projected_speech(gmm: Path, data: Path) -> Speech:
    return collect_speech(data, _stream_projected(gmm, data))


def stream_adapted(gmm: Path, data: Path, transforms: Path) -> Features:
    """The features of a speaker-adapted GMM, which other models can share."""
    speakers, of_speaker = read_speakers(data), dict(read_matrices(transforms))
    for id_, frames in _stream_projected(gmm, data):
        yield id_, _adapted(frames, of_speaker.get(speakers[id_]))


def adapted_speech(gmm: Path, data: Path, transforms: Path) -> Speech:
    return collect_speech(data, stream_adapted(gmm, data, transforms))


def _stream_projected(gmm: Path, data: Path) -> Features:
    matrix = read_matrix(gmm / "final.mat")
    return ((id_, _projected(frames, matrix)) for id_, frames in stream_features(data))


def _projected(frames: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Apply LDA+MLLT. The matrix's width says how many frames it splices."""
    window, remainder = divmod(matrix.shape[1], frames.shape[1])
    if remainder or window % 2 == 0:
        raise KaldiError("the model was trained on another kind of features")
    return splice(frames, window // 2) @ matrix.T.astype(np.float32)


def _adapted(frames: np.ndarray, transform: np.ndarray | None) -> np.ndarray:
    """Apply a speaker's affine fMLLR transform, if there is one."""
    if transform is None:
        return frames
    transform = transform.astype(np.float32)
    return frames @ transform[:, :-1].T + transform[:, -1]
