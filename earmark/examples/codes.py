"""Sound as a few hundred codes, by which the first stage finds places like a template."""

import numpy as np

from earmark.examples.sounds import SOUND_STEP, as_floats
from earmark.search.postings import MOST_SLOTS, SUREST, TICK, Ballot, Entries

LEARNT_FROM = 20_000  # steps
_CODES, _ITERATIONS = 512, 5
_STEPS_A_TICK = TICK // SOUND_STEP
_NEAREST, _TOLERANCE = 12, 0.35  # codes for a tick of the template, and how much less like it
_SLACK, _SLACK_GROWTH = 0.5, 0.25  # in ticks, and for each tick from the template's middle


def learn_codes(steps: np.ndarray) -> np.ndarray:
    """By k-means on the sphere."""
    rows = as_floats(steps)
    book = rows[:: -(-len(rows) // _CODES)].copy()
    for _ in range(_ITERATIONS):
        nearest = (rows @ book.T).argmax(axis=1)
        for code in np.unique(nearest):
            book[code] = rows[nearest == code].sum(axis=0)
        book = _unit_length(book)
    return book


def codes_in(steps: np.ndarray, frames: np.ndarray, book: np.ndarray) -> Entries:
    """From each step and its frame."""
    firsts = np.flatnonzero(np.diff(frames // TICK, prepend=-1))
    pairs = as_floats(steps[firsts]) + as_floats(steps[np.minimum(firsts + 1, len(steps) - 1)])
    nearest = [
        (some @ book.T).argmax(axis=1) for some in np.array_split(pairs, 1 + len(pairs) // 2048)
    ]
    return np.concatenate(nearest), frames[firsts] // TICK, np.full(len(firsts), SUREST)


def ballot_for(template: np.ndarray, book: np.ndarray) -> Ballot:
    ticks = np.add.reduceat(template, np.arange(0, len(template), _STEPS_A_TICK))[:MOST_SLOTS]
    alike = _unit_length(ticks) @ book.T
    codes = np.argsort(-alike)[:, :_NEAREST]
    gaps = alike.max(axis=1, keepdims=True) - np.take_along_axis(alike, codes, 1)
    kept, times = gaps < _TOLERANCE, np.arange(len(ticks)) - len(template) / _STEPS_A_TICK / 2
    penalties = np.rint(SUREST * gaps[kept] / _TOLERANCE).astype(np.int64)
    slack = _SLACK + _SLACK_GROWTH * np.abs(times)
    return Ballot(codes[kept], kept.nonzero()[0], penalties, times, slack)


def _unit_length(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-9))
