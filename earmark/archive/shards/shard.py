"""All that is searched of some speech, as tables by place or by cell.

A place holds one part of a recording. Its segments follow each other in whole cells, and some
empty cells end it, so that what the first stage finds there does not depend on its neighbours.
"""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from earmark.archive.turns import Span, Turn
from earmark.archive.words import WORD, Words
from earmark.limits import LATEST_TIME
from earmark.search.cells import CELL, TYPES
from earmark.search.postings import TICK, TICK_BITS, Postings
from earmark.search.ragged import Ragged, offsets_of, spread
from kaldi_bridge.data import FRAME_SECONDS

CELLS_AN_HOUR = round(3600 / FRAME_SECONDS / CELL)
MOST_CELLS = (TICK << TICK_BITS) // CELL

# A channel of 0 is all of them, mixed. An older Earmark's place has no guesses and no sound.
PLACE = np.dtype([("channel", "<i4"), ("is_older", "u1")])
SEGMENT = np.dtype([("start", "<f8"), ("frames", "<i4"), ("channel", "<i4"), ("cells", "<i4")])
GUESS = np.dtype([("start", "<i4"), ("end", "<i4"), ("spelling", "<i4"), ("chance", "<f4")])
BY_PLACE = {
    "places": PLACE,
    "segments": SEGMENT,
    "speech": np.uint8,  # JSON, of the spans and turns
    "words": WORD,
    "letters": np.uint8,  # of those words
    "guesses": GUESS,  # in hundredths of a second into the recording
}
_BY_SPELLING = {"spellings": np.uint8, "bare_spellings": np.uint8, "guesses_of": np.int32}
_TYPES = BY_PLACE | TYPES | _BY_SPELLING | {"sound": np.int8, "postings": np.uint32}


class Windows(NamedTuple):
    """Ranges of a shard's cells, each within one segment."""

    segment: np.ndarray
    first: np.ndarray
    stop: np.ndarray

    def only(self, chosen: np.ndarray | slice) -> "Windows":
        return Windows._make(column[chosen] for column in self)


class Shard:
    """A fault in the arrays is a ValueError, an IndexError or a KeyError."""

    def __init__(self, arrays: Mapping[str, np.ndarray]):
        self.arrays, self._tables = arrays, dict[str, Ragged]()
        self.places = self.table("places").rows
        by_place, self.segments = self.table("segments")
        self.place_of = np.repeat(np.arange(len(self.places)), np.diff(by_place))
        frames, starts = self.segments["frames"].astype(np.int64), self.segments["start"]
        self.first_cells = offsets_of(self.segments["cells"])  # and then how many there are
        self.cells, self.seconds = int(self.first_cells[-1]), frames.sum() * FRAME_SECONDS
        self._stop_cells = self.first_cells[:-1] + frames // CELL + 1
        fits = (frames >= 0) & (self._stop_cells <= self.first_cells[1:])
        fits &= (starts >= 0) & (starts <= LATEST_TIME)
        if not (fits.all() and len(frames) == len(self.place_of) and self.cells <= MOST_CELLS):
            raise ValueError("a segment has an impossible time")

    def table(self, name: str) -> Ragged:
        """A system's tables are named after it, as in `tdnn/nodes`."""
        if name not in self._tables:
            offsets, rows = self.arrays[f"{name}.offsets"], self.arrays[name]
            kind = name.rpartition("/")[2]
            fits = rows.dtype == _TYPES[kind] and rows.ndim == 1 + (kind in ("tracks", "sound"))
            if not (fits and offsets.dtype == np.int64 and offsets.ndim == 1):
                raise ValueError(f"{name} has the wrong type")
            self._tables[name] = Ragged(offsets, rows)
        return self._tables[name]

    @cached_property
    def systems(self) -> dict[str, list[str]]:
        """The kinds of table that each has."""
        systems: dict[str, list[str]] = {}
        for system, _, kind in (name.partition("/") for name in self.arrays):
            if kind in TYPES:
                systems.setdefault(system, []).append(kind)
        return systems

    def postings(self, name: str) -> Postings | None:
        if f"{name}/terms" not in self.arrays:
            return None
        return Postings(self.arrays[f"{name}/terms"], self.table(f"{name}/postings"))

    def speech(self, place: int) -> tuple[list[Span], list[Turn]]:
        spans, turns = json.loads(self.table("speech").text(place))
        return (
            [Span(float(start), float(end)) for start, end in spans],
            [Turn(float(start), float(end), str(who)) for start, end, who in turns],
        )

    def words(self, place: int) -> Words:
        return Words(self.table("words").group(place), self.table("letters").group(place).tobytes())

    def segments_of(self, places: np.ndarray) -> np.ndarray:
        return spread(*self.table("segments").bounds(places, places + 1))

    def whole(self, segments: np.ndarray) -> Windows:
        return Windows(segments, self.first_cells[segments], self._stop_cells[segments])

    def windows(self, first: np.ndarray, stop: np.ndarray) -> tuple[Windows, np.ndarray]:
        """The speech in these ranges of cells, and the range that each window is from."""
        low = self._stop_cells.searchsorted(first, "right")
        high = np.maximum(low, self.first_cells[:-1].searchsorted(stop))
        origin = np.repeat(np.arange(len(first)), high - low)
        segments, starts, stops = self.whole(spread(low, high))
        clipped = np.maximum(starts, first[origin]), np.minimum(stops, stop[origin])
        return Windows(segments, *clipped), origin

    def frames_of(self, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """How far each begins into its segment, and its length with a spare frame."""
        skipped = CELL * (windows.first - self.first_cells[windows.segment])
        left = self.segments["frames"][windows.segment] + 1 - skipped
        return skipped, np.minimum(CELL * (windows.stop - windows.first), left)


def in_stretches(windows: Windows, cells: int = CELLS_AN_HOUR) -> Iterator[Windows]:
    """About so many cells at a time, which bounds memory."""
    stretch = np.cumsum(windows.stop - windows.first) // cells
    edges = np.flatnonzero(np.diff(stretch, prepend=-1, append=-1)).tolist()
    return map(windows.only, map(slice, edges, edges[1:]))
