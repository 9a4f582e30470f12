"""Finding the speech in a recording, and cutting it into segments that can be decoded.

Anything louder than the background counts as speech: losing a word costs more than decoding noise.
Audio is read a minute at a time, and only its loudness is kept.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.corpus.audio import load_audio, probe
from earmark.corpus.utterance import Utterance

_RATE, _FRAME_SAMPLES = 8000, 160
_SECOND = _RATE // _FRAME_SAMPLES  # frames
_BAND = slice(3, 76)  # 150 to 3800 Hz, which leaves out hum and rumble
_SECONDS_READ = 60
_DIGITAL_SILENCE = -10.0  # dB, where 0 is about one step of a 16-bit sample
_NEIGHBOURHOOD = 10 * _SECOND

# A phrase may have pauses of half a second, and the faint edges of words lengthen them.
_SHORTEST_BREAK = round(0.7 * _SECOND)
_PADDING = round(0.4 * _SECOND)
_SHORTEST, _LONGEST = _SECOND // 5, 30 * _SECOND
_OVERLAP = round(1.5 * _SECOND)  # on each side of a cut that has no break to fall in


class Span(NamedTuple):
    start: float
    end: float


def find_speech(audio: Path) -> tuple[list[Span], float]:
    """The segments in order, and the recording's length, in seconds."""
    levels, seconds = _loudness(audio)
    stretches = _stretches(levels > _thresholds(levels), levels > _DIGITAL_SILENCE)
    pieces = (piece for start, end in stretches for piece in _divide(levels, start, end))
    return [Span(start / _SECOND, end / _SECOND) for start, end in pieces], seconds


def _loudness(audio: Path) -> tuple[np.ndarray, float]:
    """Each frame's level in dB, and the seconds read, which a header may overstate."""
    whole = Utterance("", audio, "", "", None)
    stated, window = probe(whole).seconds, np.hanning(_FRAME_SAMPLES).astype(np.float32)
    levels, seconds = [], 0.0
    for start in range(0, max(1, int(stated)), _SECONDS_READ):
        is_last = start + _SECONDS_READ >= int(stated)
        end = stated if is_last else start + _SECONDS_READ
        samples = load_audio(replace(whole, start=start, end=end), _RATE)
        seconds = start + len(samples) / _RATE
        frames = samples[: len(samples) - len(samples) % _FRAME_SAMPLES].reshape(-1, _FRAME_SAMPLES)
        power = np.square(np.abs(np.fft.rfft(frames * window)[:, _BAND])).mean(axis=1)
        levels.append(10 * np.log10(power / np.square(window).sum() + 1e-3))
        if seconds < end - 1 / _SECOND:
            break
    return np.concatenate(levels), seconds


def _thresholds(levels: np.ndarray) -> np.ndarray:
    """A little above the background nearby, and less so where speech barely clears it."""
    thresholds = np.full(len(levels), np.inf, np.float32)
    for start in range(0, len(levels), _NEIGHBOURHOOD):
        nearby = levels[max(0, start - _NEIGHBOURHOOD) : start + 2 * _NEIGHBOURHOOD]
        if len(audible := nearby[nearby > _DIGITAL_SILENCE]):
            floor, peak = np.percentile(audible, [10, 95])
            thresholds[start : start + _NEIGHBOURHOOD] = floor + np.clip(
                (peak - floor) / 3, 3.5, 15
            )
    return thresholds


def _stretches(loud: np.ndarray, audible: np.ndarray) -> Iterator[tuple[int, int]]:
    """The frames between breaks, padded as far as halfway to the next stretch."""
    frames = np.flatnonzero(loud)
    if not len(frames):
        return
    breaks = np.flatnonzero(np.diff(frames) > _SHORTEST_BREAK)
    starts, ends = frames[np.r_[0, breaks + 1]], frames[np.r_[breaks, -1]] + 1
    limits = np.r_[0, (ends[:-1] + starts[1:]) // 2, len(loud)]
    starts, ends = (
        np.maximum(starts - _PADDING, limits[:-1]),
        np.minimum(ends + _PADDING, limits[1:]),
    )
    for start, end in zip(starts, ends, strict=True):
        # Digital silence is unlike anything in training, and would skew the speaker's mean.
        first, last = (start + np.flatnonzero(audible[start:end])[[0, -1]]).tolist()
        if last + 1 - first >= _SHORTEST:
            yield first, last + 1


def _divide(levels: np.ndarray, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Cut at the quietest moments. The pieces overlap, so that a phrase is whole in one."""
    while end - start > _LONGEST:
        earliest = start + _LONGEST // 2
        choices = levels[earliest : start + _LONGEST - _OVERLAP]
        quietness = np.convolve(choices, np.ones(_SHORTEST), "valid")
        cut = earliest + int(quietness.argmin()) + _SHORTEST // 2
        yield start, cut + _OVERLAP
        start = cut - _OVERLAP
    yield start, end
