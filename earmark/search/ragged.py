"""Tables whose rows are grouped by a number, such as a stretch of time or a recording."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kaldi_bridge.jit import kernel


class Ragged(NamedTuple):
    """Group `n` has `rows[offsets[n] : offsets[n + 1]]`. Both may be mapped from anyone's file."""

    offsets: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(cls, groups: np.ndarray, rows: np.ndarray, count: int) -> "Ragged":
        """From each row's group. Within a group they keep their order."""
        if (groups[1:] < groups[:-1]).any():
            rows = rows[np.argsort(groups, kind="stable")]
        return cls(offsets_of(np.bincount(groups, minlength=count)), rows)

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> "Ragged":
        encoded = [text.encode() for text in texts]
        return cls(offsets_of(list(map(len, encoded))), np.frombuffer(b"".join(encoded), np.uint8))

    def group(self, number: int) -> np.ndarray:
        return self.rows[self.offsets[number] : self.offsets[number + 1]]

    def text(self, number: int) -> str:
        return self.group(number).tobytes().decode()

    def bounds(self, first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of these ranges of groups, checked so that a kernel may read them."""
        low, high = self.offsets[first], self.offsets[stop]
        if len(low) and (low.min() < 0 or (high < low).any() or high.max() > len(self.rows)):
            raise ValueError("a table's offsets are out of order")
        return low, high


def offsets_of(sizes: np.ndarray | Sequence[int]) -> np.ndarray:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def spread(first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The numbers of some ranges, end to end."""
    offsets = offsets_of(stop - first)
    return np.repeat(first - offsets[:-1], stop - first) + np.arange(offsets[-1])


def records(dtype: np.dtype, *columns: np.ndarray | Sequence[float] | float) -> np.ndarray:
    rows = np.empty(np.shape(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        rows[name] = column
    return rows


def gather(cuts: Sequence[tuple[Ragged, np.ndarray, np.ndarray]]) -> Ragged:
    """Ranges of groups from tables of one kind, each range as one group."""
    like = max((table.rows for table, _, _ in cuts), key=len)
    bounds = [table.bounds(first, stop) for table, first, stop in cuts]
    offsets = offsets_of(np.concatenate([high - low for low, high in bounds]))
    rows = np.empty((offsets[-1], *like.shape[1:]), like.dtype)
    width, into = like.itemsize * math.prod(like.shape[1:]), as_bytes(rows)
    for (table, _, _), (low, high) in zip(cuts, bounds, strict=True):
        if len(table.rows) and (table.rows.dtype, table.rows.shape[1:]) != (
            like.dtype,
            like.shape[1:],
        ):
            raise ValueError("the shards' tables differ in type")
        into = into[_copy(read_only(as_bytes(table.rows)), width * low, width * high, into) :]
    return Ragged(offsets, rows)


def as_bytes(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def read_only(array: np.ndarray) -> np.ndarray:
    """As a mapped one is, so that a kernel is compiled only once."""
    view = array.view()
    view.flags.writeable = False
    return view


@kernel
def _copy(source: np.ndarray, low: np.ndarray, high: np.ndarray, into: np.ndarray) -> int:
    done = 0
    for n in range(len(low)):
        part, room = source[low[n] : high[n]], into[done:]
        for at in range(len(part)):
            room[at] = part[at]
        done += len(part)
    return done
