"""What marks teach: how a keyword sounds, and how far probabilities can be trusted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earmark.archive.holdings import Holdings
from earmark.archive.places import Place
from earmark.archive.spoken import likenesses, stored_template
from earmark.archive.verdicts import Mark
from earmark.odds import expit, logit

_SUREST = 1e-4  # probabilities are kept this far from 0 and 1
_FEWEST_MARKS, _FEWEST_OF_EACH = 10, 3
_STIFFNESS = np.array([10.0, 1.0])  # how firmly the slope stays at 1, and the shift at 0
_HALF_TRUSTED = 30  # marks near a probability, at which it moves half as far as they say
_MOST_COMPARED = 20  # marks of each verdict
# Likeness to a right hit above this speaks for a hit, and below it against. Fitted on dev.
_SAME_WORD, _FOR, _AGAINST = 0.68, 16.0, 8.0
_SAME_MISTAKE, _AS_WRONG = 0.65, 15.0


def log_odds(probabilities: np.ndarray) -> np.ndarray:
    return logit(probabilities.clip(_SUREST, 1 - _SUREST))


class Calibration(NamedTuple):
    slope: float = 1.0
    shift: float = 0.0
    marked: tuple[float, ...] = ()  # the log odds of the hits that it was learnt from

    @classmethod
    def learn(cls, marks: Sequence[Mark]) -> "Calibration":
        """Logistic regression. Someone who marks only what is right has taught it nothing."""
        usable = [mark for mark in marks if mark.raw_probability is not None]
        right = np.array([mark.verdict == "right" for mark in usable], bool)
        if len(usable) < _FEWEST_MARKS or min(right.sum(), (~right).sum()) < _FEWEST_OF_EACH:
            return cls()
        raw = log_odds(np.array([mark.raw_probability for mark in usable]))
        inputs, usual = np.column_stack([raw, np.ones(len(raw))]), np.array([1.0, 0.0])
        # No chance varies faster than one half does, so steps by this curvature never overshoot.
        weights, step = usual, np.linalg.inv(inputs.T @ inputs / 4 + np.diag(_STIFFNESS))
        for _ in range(200):
            slope = inputs.T @ (expit(inputs @ weights) - right) + _STIFFNESS * (weights - usual)
            weights = weights - step @ slope
        return cls(max(0.1, float(weights[0])), float(weights[1]), tuple(raw.tolist()))

    def change(self, probabilities: np.ndarray) -> np.ndarray:
        """In log odds. People mark the top of a list, which says little of its tail."""
        raw, grid = log_odds(probabilities), np.arange(-10, 10.5, 0.5)
        nearby = np.exp(-np.square(grid[:, None] - np.array(self.marked)) / 2).sum(axis=1)
        trust = np.interp(raw, grid, nearby / (nearby + _HALF_TRUSTED))
        return trust * ((self.slope - 1) * raw + self.shift)


def nearest_marks(holdings: Holdings, marks: Sequence[Mark], places: Sequence[Place]) -> np.ndarray:
    """Places × 2: the likeness to the nearest right and the nearest wrong mark, or else 0."""
    columns = []
    for verdict in ("right", "wrong"):
        own = [m for m in marks if m.verdict == verdict and m.recording in holdings.recordings]
        marked = (Place(m.recording, m.channel or 1, m.start, m.end) for m in own[-_MOST_COMPARED:])
        templates = list(filter(None, (stored_template(holdings, place) for place in marked)))
        columns.append(likenesses(holdings, templates, places).max(axis=1, initial=0))
    return np.column_stack(columns)


def change_by_sound(nearest: np.ndarray, *, one_word: bool) -> np.ndarray:
    """In log odds. A pattern's hits are many words, so being unlike a right one says nothing."""
    right, wrong = nearest.T
    change = _FOR * (right - _SAME_WORD).clip(min=0)
    change -= _AS_WRONG * (wrong - _SAME_MISTAKE).clip(min=0)
    return change - one_word * _AGAINST * (right > 0) * (_SAME_WORD - right).clip(min=0)


def moved(probabilities: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Never against the change, as keeping away from 0 and 1 might take them."""
    towards = expit(log_odds(probabilities) + change)
    return np.where(np.sign(towards - probabilities) == np.sign(change), towards, probabilities)
