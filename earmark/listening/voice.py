"""Telling speech from music and noise, with Silero's detector (MIT licence)."""

import warnings
from functools import cache
from typing import Any

import numpy as np

from earmark.corpus.audio import FULL_SCALE

_RATE, _STEP = 16000, 512  # samples
_LANE = 256  # steps; eight-second lanes run side by side, which is many times faster
_USUAL_PEAK, _MOST_GAIN = 0.3, 100.0


def voice_chances(samples: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The chance of speech at each of these seconds, in 16 kHz samples."""
    import torch

    lanes = max(1, -(-len(samples) // (_LANE * _STEP)))
    steps = -(-max(1, len(samples)) // (lanes * _STEP))
    wave = np.pad(samples / FULL_SCALE, (0, lanes * steps * _STEP - len(samples)))
    wave = wave.reshape(lanes, -1).astype(np.float32)
    # The detector misses speech that was recorded very quietly.
    peaks = np.abs(wave).max(axis=1, keepdims=True)
    wave *= (_USUAL_PEAK / (peaks + 1e-9)).clip(1, _MOST_GAIN)
    with torch.inference_mode():
        chances = _detector().audio_forward(torch.from_numpy(wave), _RATE).numpy().ravel()
    return chances[(times * _RATE // _STEP).astype(int)].astype(np.float16)


@cache
def _detector() -> Any:
    from silero_vad import load_silero_vad

    with warnings.catch_warnings(action="ignore"):  # of how it loads its own file
        return load_silero_vad()
