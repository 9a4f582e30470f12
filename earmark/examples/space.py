"""The rows that sounds are compared by: a dot product of two is their likeness, at most 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

STEP_SECONDS = 0.04
_AXES = 128
_MOST_LEARNT_FROM = 30_000  # steps
_OWN_MEAN_PRIOR = 75  # steps; a segment's own mean is the voice and the room, if it is long enough
_UNITS_SHARE = 0.3  # of the likeness, where there is an encoder too


class Sound(NamedTuple):
    """A segment, with a row for each step. Either part may have no columns."""

    encoded: np.ndarray  # a pretrained encoder's layer
    units: np.ndarray  # a trained model's posteriors


class Space(NamedTuple):
    """The directions in which an encoder's output varies most, in some speech."""

    mean: np.ndarray
    deviation: np.ndarray
    axes: np.ndarray
    steps: np.ndarray  # how many there were to learn from

    @classmethod
    def learn(cls, sounds: Sequence[Sound]) -> "Space":
        steps = sum(len(one.encoded) for one in sounds)
        every = -(-steps // _MOST_LEARNT_FROM)
        rows = np.concatenate([one.encoded[::every] for one in sounds], dtype=np.float32)
        mean, deviation = rows.mean(axis=0), rows.std(axis=0) + np.float32(1e-3)
        rows = (rows - mean) / deviation
        axes = np.linalg.eigh(rows.T @ rows)[1][:, ::-1][:, :_AXES]
        return cls(mean, deviation, np.ascontiguousarray(axes), np.array([steps]))

    def rows(self, sound: Sound) -> np.ndarray:
        projected = ((sound.encoded - self.mean) / self.deviation) @ self.axes
        projected -= projected.sum(axis=0) / (len(projected) + _OWN_MEAN_PRIOR)
        return _joined(projected, np.sqrt(sound.units, dtype=np.float32))

    def adopt(self, rows: np.ndarray, source: "Space") -> np.ndarray:
        """Another space's rows, as nearly as this one can hold them."""
        encoded, units = np.split(rows, [source.axes.shape[1]], axis=1)
        return _joined(encoded @ source.axes.T @ self.axes, units)


def pooled(rows: np.ndarray, size: int, steps: int) -> np.ndarray:
    """The mean of each `size` rows. The last row is repeated if there are too few for `steps`."""
    chosen = np.minimum(np.arange(steps * size), len(rows) - 1)
    return rows[chosen].reshape(steps, size, rows.shape[1]).mean(axis=1).astype(np.float16)


def _joined(encoded: np.ndarray, units: np.ndarray) -> np.ndarray:
    share = _UNITS_SHARE if encoded.size and units.size else float(bool(units.size))
    parts = (
        weight**0.5 * part / (np.linalg.norm(part, axis=1, keepdims=True) + 1e-9)
        for weight, part in ((1 - share, encoded), (share, units))
    )
    return np.hstack(list(parts), dtype=np.float32)
