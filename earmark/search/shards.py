"""Several indexes of one system, searched as if they were one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from earmark.search.storage import read_index
from earmark.search.timeline import Timeline
from kaldi_bridge.parallel import parallel_map

Arrays = Mapping[str, np.ndarray]
Matches = tuple[np.ndarray, np.ndarray]  # rows of keyword, first frame and end frame; their scores


@dataclass(frozen=True)
class Shards:
    timelines: Sequence[Timeline]
    arrays: Callable[[int], Arrays]  # by shard; opened on demand, as each array holds a file open
    threads: int = 1

    @classmethod
    def single(cls, timeline: Timeline, arrays: Arrays) -> "Shards":
        return cls([timeline], lambda _: arrays)

    @classmethod
    def read(cls, folders: Sequence[Path], units: int, threads: int = 1) -> "Shards":
        timelines = [read_index(folder, units)[0] for folder in folders]
        return cls(timelines, lambda number: read_index(folders[number], units)[1], threads)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.join(self.timelines)

    def matches(self, search: Callable[[Timeline, Arrays], Matches]) -> Matches:
        """What `search` finds in every shard, placed on the joined timeline."""
        origins = np.cumsum([0, *(timeline.offsets[-1] for timeline in self.timelines)])

        def search_shard(number: int) -> Matches:
            spans, scores = search(self.timelines[number], self.arrays(number))
            return spans + origins[number] * np.array([0, 1, 1]), scores

        found = parallel_map(search_shard, range(len(self.timelines)), self.threads)
        spans, scores = zip(*found, strict=True)
        return np.concatenate(spans), np.concatenate(scores)
