"""A shard's sound, a byte a value, and the places in it that are like a template."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.examples.space import STEP_SECONDS, Sound, Space
from earmark.examples.warping import IMPOSSIBLE, warp
from earmark.search.hits import Hits
from earmark.search.overlaps import merge_overlaps
from earmark.search.storage import named, read_index, stored, write_index
from earmark.search.timeline import Timeline

_LEVELS = 127
_ENOUGH_STEPS = 3000  # to learn a space from
_CHUNK = 4096  # steps, which as floats stay in the processor's cache
_FEWEST_FOUND, _FOUND_AN_HOUR = 20, 60


class SoundWriter:
    """A batch with little speech borrows the space of the largest before it."""

    def __init__(self) -> None:
        self._largest: Space | None = None

    def remember(self, space: Space) -> None:
        if self._largest is None or space.steps[0] > self._largest.steps[0]:
            self._largest = space

    def write(
        self, folder: Path, segments: Mapping[str, Utterance], sounds: Mapping[str, Sound]
    ) -> None:
        if not sounds:
            return
        self.remember(space := Space.learn(list(sounds.values())))
        if space.steps[0] < _ENOUGH_STEPS and self._largest:
            space = self._largest
        own = [segments[id_] for id_ in sounds]
        timeline = Timeline(
            list(sounds),
            [one.recording for one in own],
            [one.channel or 1 for one in own],
            [one.start for one in own],
            [len(one.encoded) for one in sounds.values()],
            STEP_SECONDS,
        )
        levels = (np.rint(_LEVELS * space.rows(one)).astype(np.int8) for one in sounds.values())
        rows = np.concatenate([np.pad(one, ((0, 1), (0, 0))) for one in levels])
        folder.mkdir()
        write_index(folder, timeline, named(space) | {"rows": rows})


def read_space(folder: Path) -> Space:
    try:
        return Space._make(map(np.array, stored(Space, read_index(folder)[1])))
    except KeyError as error:
        raise InputError(f"the index is damaged: it lacks {error}", folder) from None


class Sounds:
    """Its `files` are the places of the shard."""

    def __init__(self, folder: Path):
        self._folder = folder
        self.space, (self.timeline, arrays) = read_space(folder), read_index(folder)
        rows = arrays.get("rows", np.zeros(0))
        if rows.dtype != np.int8 or rows.ndim != 2 or len(rows) != self.timeline.offsets[-1]:
            raise InputError("the index is damaged: rows.npy has the wrong type or size", folder)
        self._segments = defaultdict(list)
        for number, place in enumerate(self.timeline.files):
            self._segments[int(place)].append(number)
        self._starts = np.array(self.timeline.starts)
        self._ends = self._starts + STEP_SECONDS * np.array(self.timeline.lengths)

    def _rows(self) -> np.ndarray:
        """Asked for each time, as only so many files can stay open."""
        return read_index(self._folder)[1]["rows"]

    def locate(self, place: int, start: float, end: float) -> slice:
        """The steps of this stretch, in the segment that holds most of it."""
        if not (own := self._segments.get(place)):
            return slice(0, 0)
        shared = np.minimum(self._ends[own], end) - np.maximum(self._starts[own], start)
        number = own[int(shared.argmax())]
        steps = np.rint((np.array([start, end]) - self._starts[number]) / STEP_SECONDS).astype(int)
        first, last = self.timeline.offsets[number] + steps.clip(0, self.timeline.lengths[number])
        return slice(int(first), int(last))

    def cut(self, steps: slice) -> np.ndarray:
        return self._rows()[steps] / np.float32(_LEVELS)

    def scan(self, template: np.ndarray) -> Hits:
        """The best matches that do not overlap, scored by their likeness."""
        rows, scaled = self._rows(), np.ascontiguousarray(template.T / np.float32(_LEVELS))
        similarities = np.empty((len(rows), len(template)), np.float32)
        for first in range(0, len(rows), _CHUNK):
            chunk = slice(first, first + _CHUNK)
            np.matmul(rows[chunk].astype(np.float32), scaled, out=similarities[chunk])
        similarities[self.timeline.offsets[1:] - 1] = IMPOSSIBLE
        means, firsts = warp(similarities)
        wanted = int(_FEWEST_FOUND + _FOUND_AN_HOUR * self.timeline.seconds / 3600)
        around = np.pad(means, 1, constant_values=IMPOSSIBLE)
        peaks = np.flatnonzero((means >= around[:-2]) & (means > around[2:]) & (means > -1))
        peaks = peaks[np.argsort(-means[peaks], kind="stable")[: 4 * wanted]]
        spans = np.column_stack([0 * peaks, firsts[peaks], peaks + 1])
        spans, likeness = merge_overlaps(spans, means[peaks].astype(float), add=False)
        best = np.argsort(-likeness, kind="stable")[:wanted]
        return self.timeline.hits([""], spans[best], likeness[best])


def likeness(template: np.ndarray, rows: np.ndarray) -> float:
    """Of the best match within the rows; 0 if they are too few to hold one."""
    if not (len(rows) and len(template)):
        return 0.0
    return max(0.0, float(warp(rows @ template.T)[0].max()))
