"""Speech as events, about one for each unit spoken, which the point-process model searches."""

from typing import NamedTuple

import numpy as np

EVENT_STEP = 4  # frames between the windows that are scored


class Events(NamedTuple):
    """Unit `u` has events at `steps[first[u]:first[u + 1]]`."""

    first: np.ndarray
    steps: np.ndarray
    before: np.ndarray  # how many events of any unit precede each step


def index_events(frames: np.ndarray, units: np.ndarray, shape: tuple[int, ...]) -> Events:
    """`shape` is that of the posteriors, frames × units."""
    steps, count = (frames // EVENT_STEP).astype(np.int32), shape[0] // EVENT_STEP + 1
    return Events(
        np.r_[0, np.bincount(units, minlength=shape[1]).cumsum()],
        steps[np.argsort(units, kind="stable")],
        np.r_[0, np.bincount(steps, minlength=count).cumsum()].astype(np.int32),
    )
