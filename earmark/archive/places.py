"""Stretches of an index's recordings, alone and as the rows of a table of hits."""

from typing import NamedTuple

import numpy as np

from earmark.search.hits import Hits
from earmark.search.overlaps import overlap_leaders


class Place(NamedTuple):
    recording: str  # its key
    channel: int  # 1 where the channels are mixed
    start: float
    end: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


def places_of(hits: Hits) -> list[Place]:
    columns = (hits[name].tolist() for name in ("file", "channel", "start", "duration"))
    return [
        Place(key, channel, round(start, 2), round(start + duration, 2))
        for key, channel, start, duration in zip(*columns, strict=True)
    ]


def best_of_overlapping(hits: Hits, by: str = "score", *, add: str | None = None) -> Hits:
    """One keyword's hits, less those that a better one overlaps. It gets their sum of `add`."""
    hits = hits.sort_values(["file", "channel", "start"], ignore_index=True)
    track = hits.groupby(["file", "channel"], sort=False).ngroup()
    edges = np.rint(1000 * np.column_stack([hits["start"], hits["start"] + hits["duration"]]))
    values = hits[by].to_numpy(float, copy=True)
    leaders = overlap_leaders(np.column_stack([track, edges]).astype(np.int64), values)
    if add:
        hits[add] = np.bincount(leaders, hits[add].to_numpy(float), len(hits)).clip(max=1)
    return hits[leaders == np.arange(len(hits))].reset_index(drop=True)
