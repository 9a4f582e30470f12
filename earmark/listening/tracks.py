"""What is kept of a recording's sound. It is read a minute at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.corpus.audio import load_audio, probe
from earmark.corpus.utterance import Utterance
from earmark.listening.voice import voice_chances

RATE, _FRAME_SAMPLES = 16000, 320
SECOND = RATE // _FRAME_SAMPLES  # frames
DIGITAL_SILENCE = -10.0  # dB, where 0 is about one step of a 16-bit sample
_BAND = slice(3, 76)  # 150 to 3800 Hz, which leaves out hum and rumble
_SECONDS_READ = 60
_NEIGHBOURHOOD = 10 * SECOND
_WINDOW, _MEL_BINS, _CEPSTRA = 512, 40, 20


class Track(NamedTuple):
    """One channel, or all mixed, with a row for each frame."""

    seconds: float  # those read, which a header may overstate
    levels: np.ndarray  # dB
    voice: np.ndarray  # the chance that someone is speaking
    cepstra: np.ndarray


def read_track(audio: Path, channel: int | None, *, keep_music: bool) -> Track:
    """With `keep_music`, any sound is taken for a voice."""
    seconds, parts = 0.0, []
    for samples in _minutes(audio, channel):
        seconds += len(samples) / RATE
        levels = levels_of(samples)
        times = (np.arange(len(levels)) + 0.5) / SECOND
        voice = np.ones(len(levels), np.float16) if keep_music else voice_chances(samples, times)
        parts.append((levels, voice, _cepstra(samples)))
    return Track(round(seconds, 4), *map(np.concatenate, zip(*parts, strict=True)))


def read_levels(audio: Path, channel: int | None) -> np.ndarray:
    return np.concatenate([levels_of(samples) for samples in _minutes(audio, channel)])


def is_loud(levels: np.ndarray) -> np.ndarray:
    """A little above the background nearby, and less so where speech barely clears it."""
    thresholds = np.full(len(levels), np.inf, np.float32)
    for start in range(0, len(levels), _NEIGHBOURHOOD):
        nearby = levels[max(0, start - _NEIGHBOURHOOD) : start + 2 * _NEIGHBOURHOOD]
        if len(audible := nearby[nearby > DIGITAL_SILENCE]):
            floor, peak = np.percentile(audible, [10, 95])
            margin = np.clip((peak - floor) / 3, 3.5, 15)
            thresholds[start : start + _NEIGHBOURHOOD] = floor + margin
    return levels > thresholds


def runs(chosen: np.ndarray, bridging: int = 0) -> np.ndarray:
    """Rows of first and end frame. A gap of up to `bridging` frames does not end a run."""
    if not len(frames := np.flatnonzero(chosen)):
        return np.zeros((0, 2), np.int64)
    breaks = np.flatnonzero(np.diff(frames) > bridging + 1)
    return np.column_stack([frames[np.r_[0, breaks + 1]], frames[np.r_[breaks, -1]] + 1])


def _minutes(audio: Path, channel: int | None) -> Iterator[np.ndarray]:
    whole = Utterance("", audio, "", "", None, channel=channel)
    stated = probe(whole).seconds
    for start in range(0, max(1, int(stated)), _SECONDS_READ):
        is_last = start + _SECONDS_READ >= int(stated)
        end = stated if is_last else start + _SECONDS_READ
        yield (samples := load_audio(replace(whole, start=start, end=end), RATE))
        if start + len(samples) / RATE < end - 1 / SECOND:
            break


def levels_of(samples: np.ndarray) -> np.ndarray:
    window = np.hanning(_FRAME_SAMPLES).astype(np.float32)
    frames = samples[: len(samples) - len(samples) % _FRAME_SAMPLES].reshape(-1, _FRAME_SAMPLES)
    power = np.square(np.abs(np.fft.rfft(frames * window)[:, _BAND])).mean(axis=1)
    return 10 * np.log10(power / (2 * np.square(window).sum()) + 1e-3)


def _cepstra(samples: np.ndarray) -> np.ndarray:
    """Mel cepstra without the first, which is only loudness."""
    padded = np.pad(samples, ((_WINDOW - _FRAME_SAMPLES) // 2 + 1, _WINDOW))
    emphasised = padded[1:] - np.float32(0.97) * padded[:-1]
    frames = np.lib.stride_tricks.sliding_window_view(emphasised, _WINDOW)[::_FRAME_SAMPLES]
    frames = frames[: len(samples) // _FRAME_SAMPLES] * np.hamming(_WINDOW).astype(np.float32)
    filters, cosines = _cepstral_matrices()
    mel = np.square(np.abs(np.fft.rfft(frames))) @ filters
    return (np.log(mel + 1e-2) @ cosines).astype(np.float16)


@cache
def _cepstral_matrices() -> tuple[np.ndarray, np.ndarray]:
    mels = np.log1p(np.fft.rfftfreq(_WINDOW, 1 / RATE) / 700)
    edges, step = np.linspace(np.log1p(60 / 700), np.log1p(7600 / 700), _MEL_BINS + 2, retstep=True)
    filters = (1 - np.abs(mels[:, None] - edges[1:-1]) / step).clip(min=0)
    phases = np.outer(np.arange(_MEL_BINS) + 0.5, np.arange(1, _CEPSTRA + 1)) / _MEL_BINS
    return filters.astype(np.float32), np.cos(np.pi * phases).astype(np.float32)
