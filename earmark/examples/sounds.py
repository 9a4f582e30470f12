"""Sound as a byte a value, and the places in it that are like a template."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from earmark.corpus.utterance import Utterance
from earmark.examples.space import STEP_SECONDS, Sound, Space
from earmark.examples.warping import IMPOSSIBLE, warp
from earmark.search.hits import Hits
from earmark.search.overlaps import merge_overlaps
from earmark.search.storage import named, write_index
from earmark.search.timeline import Timeline

SOUND_STEP = 4  # frames
_LEVELS = np.float32(127)
_ENOUGH_STEPS = 3000  # to learn a space from
_CHUNK = 4096  # steps, which as floats stay in the processor's cache


def as_levels(rows: np.ndarray) -> np.ndarray:
    return np.rint(_LEVELS * rows).astype(np.int8)


def as_floats(levels: np.ndarray) -> np.ndarray:
    return levels / _LEVELS


class SoundWriter:
    """A batch with little speech borrows the space of the largest before it."""

    def __init__(self) -> None:
        self._largest: Space | None = None

    def remember(self, space: Space) -> None:
        if self._largest is None or space.steps[0] > self._largest.steps[0]:
            self._largest = Space._make(map(np.array, space))  # a copy keeps no shard open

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
        levels = (as_levels(space.rows(one)) for one in sounds.values())
        rows = np.concatenate([np.pad(one, ((0, 1), (0, 0))) for one in levels])
        folder.mkdir()
        write_index(folder, timeline, named(space) | {"rows": rows})


def scan(levels: np.ndarray, timeline: Timeline, template: np.ndarray, wanted: int) -> Hits:
    """The best matches that do not overlap, scored by their likeness."""
    scaled = np.ascontiguousarray(template.T / _LEVELS)
    similarities = np.empty((len(levels), len(template)), np.float32)
    for first in range(0, len(levels), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        np.matmul(levels[chunk].astype(np.float32), scaled, out=similarities[chunk])
    similarities[timeline.offsets[1:] - 1] = IMPOSSIBLE
    means, firsts = warp(similarities)
    around = np.pad(means, 1, constant_values=IMPOSSIBLE)
    peaks = np.flatnonzero((means >= around[:-2]) & (means > around[2:]) & (means > -1))
    peaks = peaks[np.argsort(-means[peaks], kind="stable")[: 4 * wanted]]
    spans = np.column_stack([0 * peaks, firsts[peaks], peaks + 1])
    spans, likeness = merge_overlaps(spans, means[peaks].astype(float), add=False)
    best = np.argsort(-likeness, kind="stable")[:wanted]
    return timeline.hits([""], spans[best], likeness[best])


def likeness(template: np.ndarray, rows: np.ndarray) -> float:
    """Of the best match within the rows; 0 if they are too few to hold one."""
    if not (len(rows) and len(template)):
        return 0.0
    return max(0.0, float(warp(rows @ template.T)[0].max()))
