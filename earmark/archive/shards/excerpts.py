"""Windows of several shards, as one small index for a searcher."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from earmark.archive.shards.shard import CELLS_AN_HOUR, Shard, Windows, in_stretches
from earmark.search.cells import from_cells
from earmark.search.ragged import Ragged, gather
from earmark.search.shards import Arrays
from earmark.search.timeline import Timeline
from kaldi_bridge.data import FRAME_SECONDS


class Cut(NamedTuple):
    shard: Shard
    keys: np.ndarray  # the recording at each of its places, or "" if that is not to be searched
    windows: Windows

    @classmethod
    def whole(cls, shard: Shard, keys: np.ndarray) -> "Cut":
        return cls(shard, keys, shard.whole(shard.segments_of(np.flatnonzero(keys != ""))))

    def only(self, chosen: np.ndarray) -> "Cut":
        return self._replace(windows=self.windows.only(chosen))


class Excerpt:
    def __init__(self, cuts: Sequence[Cut]):
        self._cuts = cuts
        frames = zip(*(cut.shard.frames_of(cut.windows) for cut in cuts), strict=True)
        self.skipped, self.spans = map(np.concatenate, frames)

    def table(self, name: str) -> Ragged:
        """With a group for each window."""
        return gather([(shard.table(name), *windows[1:]) for shard, _, windows in self._cuts])

    def timeline(self, spans: np.ndarray, step_seconds: float = FRAME_SECONDS) -> Timeline:
        files, channels, starts = [], [], []
        for shard, keys, (segment, _, _) in self._cuts:
            files += keys[shard.place_of[segment]].tolist()
            channels += shard.segments["channel"][segment].tolist()
            starts.append(shard.segments["start"][segment])
        times = np.concatenate(starts) + FRAME_SECONDS * self.skipped
        return Timeline(files, files, channels, times.tolist(), (spans - 1).tolist(), step_seconds)

    def index(self, system: str, units: int) -> tuple[Timeline, Arrays]:
        kinds = self._cuts[0].shard.systems[system]
        tables = {kind: self.table(f"{system}/{kind}") for kind in kinds}
        spans, arrays = from_cells(tables, self.skipped, self.spans, units)
        return self.timeline(spans), arrays


def excerpts_of(cuts: Sequence[Cut]) -> Iterator[Excerpt]:
    """Of an hour or two at most."""
    held, cells = [], 0
    for cut in cuts:
        for windows in in_stretches(cut.windows):
            held.append(cut._replace(windows=windows))
            if (cells := cells + (windows.stop - windows.first).sum()) >= CELLS_AN_HOUR * 0.9:
                yield Excerpt(held)
                held, cells = [], 0
    if held:
        yield Excerpt(held)
