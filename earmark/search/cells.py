"""A system's index as tables by cell, a third of a second, and any windows of them as an index.

A row says nothing of where its segment lies among others. So cutting out a few seconds to search,
joining shards and leaving a recording out are all a matter of copying ranges of cells.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from earmark.search.events import EVENT_STEP, Events, index_events
from earmark.search.integrity import check_arrays
from earmark.search.posterior_index import PosteriorIndex
from earmark.search.ragged import Ragged, offsets_of, records
from earmark.search.storage import named, stored
from earmark.search.timeline import Timeline
from earmark.search.unit_graph import UnitGraph
from kaldi_bridge.jit import kernel

CELL = 32  # frames
TRACK_STEP = 2  # frames

# Frames count from the start of the segment. An arc's `hop` is its target less its own node.
_NODE = np.dtype([("frame", "<i4"), ("mass", "<f4"), ("between_words", "u1"), ("arcs", "<i4")])
_ARC = np.dtype([("hop", "<i4"), ("unit", "<i2"), ("onward", "<f4")])
_TOKEN = np.dtype(
    [("frame", "<i4"), ("frames", "<i4"), ("token", "<i4"), ("posterior", "<f4"), ("onward", "<f4")]
)
_EVENT = np.dtype([("frame", "<i4"), ("unit", "<i2")])
TYPES = {"nodes": _NODE, "arcs": _ARC, "tokens": _TOKEN, "events": _EVENT, "tracks": np.uint8}

Arrays = Mapping[str, np.ndarray]
Tables = Mapping[str, Ragged]


class Grid(NamedTuple):
    """Where the utterances of a timeline go."""

    timeline: Timeline
    first_cells: np.ndarray
    cells: int

    def locate(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cells of these frames of the timeline, and how far each is into its utterance."""
        utterance = self.timeline.offsets.searchsorted(frames, "right") - 1
        within = frames - self.timeline.offsets[utterance]
        return self.first_cells[utterance] + within // CELL, within

    def by_step(self, rows: np.ndarray, step: int) -> Ragged:
        """For a row every `step` frames."""
        return Ragged.of(self.locate(step * np.arange(len(rows)))[0], rows, self.cells)


def to_cells(arrays: Arrays, grid: Grid) -> dict[str, Ragged]:
    tables: dict[str, Ragged] = {}
    for kind in dict.fromkeys(name.partition(".")[0] for name in arrays):
        tables |= _PACKERS[kind](arrays, grid)
    return tables


def from_cells(
    tables: Tables, skipped: np.ndarray, spans: np.ndarray, units: int
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """From tables with a group for each window: the frames that each takes, and their index.

    A window begins `skipped` frames into its segment. Its span includes the spare frame.
    """
    if "tracks" in tables:
        offsets, rows = tables["tracks"]
        if rows.shape[1:] != (units,) or not np.diff(offsets).all():
            raise ValueError("the posteriors do not fit the model's units")
        return TRACK_STEP * np.diff(offsets), {"tracks": rows.T}
    if "events" in tables:
        spans = spans + -spans % EVENT_STEP
        return spans, named(_events(tables["events"], skipped, spans, units))
    arrays = named(_tokens(tables["tokens"], skipped, spans))
    if "nodes" in tables:
        arrays |= named(graph_of(tables["nodes"], tables["arcs"], skipped, spans, units))
    return spans, arrays


def _pack_graph(arrays: Arrays, grid: Grid) -> Tables:
    graph = stored(UnitGraph, arrays)
    (cell, within), counts = grid.locate(graph.frame), np.diff(graph.first)
    if (np.diff(cell) < 0).any():
        raise ValueError("the graph's nodes are out of order")
    source = np.repeat(np.arange(len(cell)), counts)
    nodes = records(_NODE, within, graph.mass, graph.between_words, counts)
    arcs = records(_ARC, graph.target - source, graph.unit, graph.onward)
    return {
        "nodes": Ragged.of(cell, nodes, grid.cells),
        "arcs": Ragged.of(cell[source], arcs, grid.cells),
    }


def _pack_tokens(arrays: Arrays, grid: Grid) -> Tables:
    start, end, token, posterior, onward, *_ = stored(PosteriorIndex, arrays)
    cell, within = grid.locate(start)
    rows = records(_TOKEN, within, end - start, token, posterior, onward)
    return {"tokens": Ragged.of(cell, rows, grid.cells)}


def _pack_tracks(arrays: Arrays, grid: Grid) -> Tables:
    return {"tracks": grid.by_step(np.ascontiguousarray(arrays["tracks"].T), TRACK_STEP)}


def _pack_events(arrays: Arrays, grid: Grid) -> Tables:
    first, steps, _ = stored(Events, arrays)
    frames = np.minimum(EVENT_STEP * steps + EVENT_STEP // 2, grid.timeline.offsets[-1] - 1)
    cell, within = grid.locate(frames)
    rows = records(_EVENT, within, np.repeat(np.arange(len(first) - 1), np.diff(first)))
    return {"events": Ragged.of(cell, rows, grid.cells)}


_PACKERS: dict[str, Callable[[Arrays, Grid], Tables]] = {
    "UnitGraph": _pack_graph,
    "PosteriorIndex": _pack_tokens,
    "tracks": _pack_tracks,
    "Events": _pack_events,
}


def _placed(table: Ragged, skipped: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's frame with the windows end to end, and where its own window ends."""
    offsets, counts = offsets_of(spans), np.diff(table.offsets)
    frames = table.rows["frame"] + np.repeat(offsets[:-1] - skipped, counts)
    return frames, np.repeat(offsets[1:], counts)


def _tokens(table: Ragged, skipped: np.ndarray, spans: np.ndarray) -> PosteriorIndex:
    if not len(table.rows):
        return _NO_TOKENS
    start, limit = _placed(table, skipped, spans)
    whole = start + table.rows["frames"] < limit
    start, rows = start[whole], table.rows[whole]
    columns = (rows[name] for name in ("token", "posterior", "onward"))
    index = PosteriorIndex.of_columns(start, start + rows["frames"], *columns)
    check_arrays(named(index), int(spans.sum()))
    return index


_NO_TOKENS = PosteriorIndex.of_arcs([])


def _events(table: Ragged, skipped: np.ndarray, spans: np.ndarray, units: int) -> Events:
    frames, total = _placed(table, skipped, spans)[0], int(spans.sum())
    events = index_events(frames, table.rows["unit"], (total, units))
    if len(events.first) > units + 1 or frames.max(initial=0) >= total:
        raise ValueError("an event is out of range")
    return events


def graph_of(
    nodes: Ragged, arcs: Ragged, skipped: np.ndarray, spans: np.ndarray, units: int
) -> UnitGraph:
    return UnitGraph(*_graph(*nodes, *arcs, skipped, spans, units))


@kernel
def _graph(
    node_offsets: np.ndarray,
    nodes: np.ndarray,
    arc_offsets: np.ndarray,
    arcs: np.ndarray,
    skipped: np.ndarray,
    spans: np.ndarray,
    units: int,
) -> tuple[np.ndarray, ...]:
    """Less the arcs that leave their window."""
    frame, first = np.empty(len(nodes), np.int32), np.zeros(len(nodes) + 1, np.int32)
    mass, between_words = np.empty(len(nodes), np.float32), np.empty(len(nodes), np.bool_)
    target, unit = np.empty(len(arcs), np.int32), np.empty(len(arcs), np.int16)
    onward, kept, origin = np.empty(len(arcs), np.float32), 0, 0
    for window in range(len(spans)):
        low, high, at = node_offsets[window], node_offsets[window + 1], arc_offsets[window]
        for n in range(low, high):
            within, stop = nodes[n]["frame"] - skipped[window], at + nodes[n]["arcs"]
            if not (0 <= within < spans[window] and at <= stop <= arc_offsets[window + 1]):
                raise ValueError("a node of the graph is out of range")
            frame[n], mass[n] = origin + within, nodes[n]["mass"]
            between_words[n] = nodes[n]["between_words"] > 0
            for arc in range(at, stop):
                if not 0 <= arcs[arc]["unit"] < units:
                    raise ValueError("the graph does not fit the model's units")
                target[kept], unit[kept] = n + arcs[arc]["hop"], arcs[arc]["unit"]
                onward[kept] = arcs[arc]["onward"]
                kept += low <= n + arcs[arc]["hop"] < high
            first[n + 1], at = kept, stop
        origin += spans[window]
    return frame, mass, between_words, first, target[:kept], unit[:kept], onward[:kept]
