"""Several indexes of one system, searched as if they were one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.search.keywords import Queries
from earmark.search.storage import read_index
from earmark.search.timeline import Timeline
from kaldi_bridge.parallel import parallel_map

Arrays = Mapping[str, np.ndarray]
Matches = tuple[np.ndarray, np.ndarray]  # rows of keyword, first frame and end frame; their scores


class Piece(NamedTuple):
    """Some speech. It is opened on demand, as its arrays hold memory or files."""

    open: Callable[[], tuple[Timeline, Arrays]]
    kwid: str | None = None  # the only keyword to look for in it


@dataclass
class Shards:
    pieces: Sequence[Piece]
    threads: int = 1
    whole_seconds: float | None = None  # of speech, if the pieces are only excerpts of it
    _timelines: list[Timeline] = field(default_factory=list)

    @classmethod
    def single(cls, timeline: Timeline, arrays: Arrays) -> "Shards":
        return cls([Piece(lambda: (timeline, arrays))])

    @classmethod
    def read(cls, folders: Sequence[Path], units: int, threads: int = 1) -> "Shards":
        return cls([Piece(partial(read_index, folder, units)) for folder in folders], threads)

    @property
    def timeline(self) -> Timeline:
        """Known once they have been searched."""
        if len(self._timelines) > 1:
            self._timelines = [Timeline.join(self._timelines)]
        return self._timelines[0]

    @property
    def seconds(self) -> float:
        return self.whole_seconds or self.timeline.seconds

    def matches(
        self, search: Callable[[Timeline, Arrays, Queries], Matches], queries: Queries
    ) -> Matches:
        """What `search` finds of each piece's queries, placed on the joined timeline."""
        numbers = {kwid: number for number, kwid in enumerate(queries)}

        def search_piece(piece: Piece) -> tuple[Timeline, np.ndarray, np.ndarray]:
            timeline, arrays = piece.open()
            if piece.kwid is None:
                return timeline, *search(timeline, arrays, queries)
            spans, scores = search(timeline, arrays, {piece.kwid: queries[piece.kwid]})
            return timeline, spans + np.array([numbers[piece.kwid], 0, 0]), scores

        threads = min(self.threads, len(self.pieces))
        timelines, spans, scores = zip(
            *parallel_map(search_piece, self.pieces, threads), strict=True
        )
        self._timelines = list(timelines)
        origins = np.cumsum([0, *(timeline.offsets[-1] for timeline in timelines)])
        placed = [
            own + origin * np.array([0, 1, 1]) for own, origin in zip(spans, origins, strict=False)
        ]
        return np.concatenate(placed), np.concatenate(scores)
