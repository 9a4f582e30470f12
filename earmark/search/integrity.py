"""What must hold of a stored index before kernels, which check no bounds, may read it.

Each check is a pass or two over an array. A fault is a ValueError that names the array.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from earmark.limits import LATEST_TIME
from earmark.search.timeline import Timeline

_MOST_FRAMES = 2**31 - 1
_CERTAIN = 1.01  # a probability of 1, with room for rounding
_TIMELINE_TYPES: dict[str, list[type]] = {
    "ids": [str],
    "files": [str],
    "channels": [int],
    "starts": [int, float],
    "lengths": [int],
}


def check_timeline(timeline: Timeline) -> None:
    for name, types in _TIMELINE_TYPES.items():
        column = getattr(timeline, name)
        if len(column) != len(timeline.ids) or not set(map(type, column)).issubset(types):
            raise ValueError("the timeline's lists differ in size or type")
    if not (
        0.001 <= timeline.frame_seconds <= 1
        and all(0 <= start <= LATEST_TIME for start in timeline.starts)
        and all(0 <= count < _MOST_FRAMES for count in (*timeline.channels, *timeline.lengths))
        and timeline.offsets[-1] <= _MOST_FRAMES
    ):
        raise ValueError("the timeline has an impossible time or channel")


def check_arrays(arrays: Mapping[str, np.ndarray], frames: int) -> None:
    """`frames` is the length of the timeline. Arrays of other methods are left to those."""
    for kind in {name.partition(".")[0] for name in arrays} & _CHECKS.keys():
        _CHECKS[kind](_Group(kind, arrays), frames)


def fits_units(arrays: Mapping[str, np.ndarray], units: int) -> bool:
    return (
        ("UnitGraph.unit" not in arrays or arrays["UnitGraph.unit"].max(initial=0) < units)
        and ("Events.first" not in arrays or len(arrays["Events.first"]) == units + 1)
        and ("tracks" not in arrays or len(arrays["tracks"]) == units)
    )


@dataclass(frozen=True)
class _Group:
    """The arrays that were stored from one named tuple."""

    kind: str
    arrays: Mapping[str, np.ndarray]

    def require(self, holds: object, field: str, fault: str) -> None:
        if not holds:
            raise ValueError(f"{self.kind}.{field}.npy {fault}")

    def column(self, field: str, dtype: str, highest: float, size: int | None = None) -> np.ndarray:
        """The array, if it has this type and size and its values lie from 0 to `highest`."""
        array = self.arrays[f"{self.kind}.{field}"]
        fits = array.dtype == dtype and array.ndim == 1 and size in (None, len(array))
        self.require(fits, field, "has the wrong type or size")
        in_range = not len(array) or 0 <= array.min() <= array.max().item() <= highest
        self.require(in_range, field, "has a value out of range")
        return array

    def offsets(self, field: str, dtype: str, total: int, size: int | None = None) -> np.ndarray:
        """The array, if it rises from 0 to `total`."""
        array = self.column(field, dtype, total, size)
        spans_all = len(array) and array[0] == 0 and array[-1] == total
        self.require(spans_all and _is_sorted(array), field, "is out of order")
        return array


def _is_sorted(array: np.ndarray) -> bool:
    return bool((array[:-1] <= array[1:]).all())


def _check_posterior_index(index: _Group, frames: int) -> None:
    start = index.column("start", "i4", frames - 1)
    arcs = len(start)
    index.require(_is_sorted(start), "start", "is out of order")
    end = index.column("end", "i4", frames, arcs)
    index.require((end > start).all(), "end", "has an arc that takes no time")
    index.column("token", "i4", len(index.offsets("token_offsets", "i8", arcs)) - 2, arcs)
    index.column("by_token", "i4", arcs - 1, arcs)
    index.column("posterior", "f4", _CERTAIN, arcs)
    onward = index.column("onward", "f4", _CERTAIN, arcs)
    if arcs:
        # Only falling probabilities keep the search from following exponentially many paths.
        sums = np.add.reduceat(onward, np.flatnonzero(np.r_[True, start[1:] != start[:-1]]))
        index.require(sums.max() <= _CERTAIN, "onward", "has probabilities that sum to over 1")


def _check_unit_graph(graph: _Group, frames: int) -> None:
    nodes = len(graph.column("frame", "i4", frames - 1))
    arcs = len(graph.column("target", "i4", nodes - 1))
    graph.offsets("first", "i4", arcs, nodes + 1)
    graph.column("mass", "f4", _MOST_FRAMES, nodes)  # arcs squeezed to no time take it past 1
    graph.column("between_words", "bool", 1, nodes)
    graph.column("unit", "i2", math.inf, arcs)
    graph.column("onward", "f4", _CERTAIN, arcs)


def _check_events(events: _Group, frames: int) -> None:
    count = len(events.column("steps", "i4", math.inf))
    events.offsets("first", "i8", count)
    events.column("steps", "i4", len(events.offsets("before", "i4", count)) - 2)


def _check_tracks(group: _Group, frames: int) -> None:
    tracks = group.arrays["tracks"]
    if tracks.dtype != np.uint8 or tracks.ndim != 2 or tracks.shape[1] > frames:
        raise ValueError("tracks.npy has the wrong type or size")


_CHECKS = {
    "PosteriorIndex": _check_posterior_index,
    "UnitGraph": _check_unit_graph,
    "Events": _check_events,
    "tracks": _check_tracks,
}
