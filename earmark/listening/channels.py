"""Whether a recording's channels hold different speech, and which frames belong to each."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from scipy.ndimage import uniform_filter1d

from earmark.listening.tracks import SECOND, is_loud

_SMOOTHING = SECOND // 2
_LEAST_SWING = 12.0  # dB by which the balance of two channels moves, if they differ
_RARE = 3  # per cent of the loud frames


def channels_differ(levels: Sequence[np.ndarray]) -> bool:
    """Two microphones in one place, or a copy at another gain, keep their balance."""
    loud = [is_loud(own) for own in levels]
    if sum(own.sum() >= SECOND for own in loud) < 2:
        return False
    return any(_leak(levels[a], levels[b], loud[a], loud[b]) is not None for a, b in _pairs(levels))


def own_frames(levels: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each channel, where its sound is more than what leaks from another's speaker."""
    loud, own = [is_loud(one) for one in levels], [np.ones(len(one), bool) for one in levels]
    for a, b in _pairs(levels):
        if (leak := _leak(levels[a], levels[b], loud[a], loud[b])) is not None:
            own[a] &= ~(loud[b] & (_balance(levels[a], levels[b]) < leak))
    return own


def _pairs(levels: Sequence[np.ndarray]) -> list[tuple[int, int]]:
    return list(permutations(range(len(levels)), 2))


def _balance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    def smoothed(levels: np.ndarray) -> np.ndarray:
        power = uniform_filter1d(10 ** (levels.astype(float) / 10), _SMOOTHING)
        return 10 * np.log10(power.clip(min=1e-3))

    return smoothed(first) - smoothed(second)


def _leak(
    first: np.ndarray, second: np.ndarray, first_loud: np.ndarray, second_loud: np.ndarray
) -> float | None:
    """The balance under which the first only overhears the second; None if the two are alike."""
    if not (first_loud.any() and second_loud.any()):
        return None
    balance = _balance(first, second)
    lowest = np.percentile(balance[second_loud], _RARE)
    highest = np.percentile(balance[first_loud], 100 - _RARE)
    if highest - lowest < _LEAST_SWING:
        return None
    theirs = balance[second_loud & (balance < (lowest + highest) / 2)]
    return float(np.median(theirs) + _LEAST_SWING / 2)
