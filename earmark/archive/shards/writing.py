"""Writing a shard from some places of others, an hour at a time. Nothing of the rest gets in."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.archive.shards.arrays import Writer, writing_arrays
from earmark.archive.shards.excerpts import Cut, Excerpt
from earmark.archive.shards.shard import BY_PLACE, Shard, Windows, in_stretches
from earmark.archive.shards.spellings import spelling_tables, texts_of
from earmark.examples import codes
from earmark.examples.sounds import SOUND_STEP, as_floats, as_levels
from earmark.examples.space import Space
from earmark.receipts import write_receipt
from earmark.search.cells import CELL, graph_of
from earmark.search.postings import SUREST, TICK, Entries, Postings
from earmark.search.ragged import Ragged, gather, offsets_of, spread
from earmark.search.storage import named, stored
from earmark.search.trigrams import MOST_UNITS, trigrams_in

Source = tuple[Shard, np.ndarray]  # with the places to keep


class _Stretch(NamedTuple):
    """Some whole segments of a source, with the empty cells after each."""

    shard: Shard
    windows: Windows
    first_cells: np.ndarray  # in the new shard

    def table(self, name: str) -> Ragged:
        """By cell. A shard that lacks the table has no rows."""
        _, first, stop = self.windows
        table = self.shard.table(name)
        sizes = table.offsets[(cells := spread(first, stop)) + 1] - table.offsets[cells]
        return Ragged(offsets_of(sizes), gather([(table, first, stop)]).rows)


def write_shard(folder: Path, sources: Sequence[Source], space: Space | None = None) -> None:
    """Fill the folder. The sound goes in `space`, or else in that of the first that has any."""
    stretches = list(_stretches(sources))
    with writing_arrays(folder) as out:
        for name in sorted(BY_PLACE.keys() - {"guesses"}):
            out.table(name, (_of_places(*source, name) for source in sources))
        _write_guesses(out, sources)
        systems = stretches[0].shard.systems if stretches else {}
        for name in (f"{system}/{kind}" for system, kinds in systems.items() for kind in kinds):
            out.table(name, (stretch.table(name) for stretch in stretches))
        if graphs := [system for system, kinds in systems.items() if "nodes" in kinds]:
            _write_postings(out, "trigrams", Postings.of(_trigrams(s, graphs) for s in stretches))
        else:
            for name in (system for system, kinds in systems.items() if "tokens" in kinds):
                _write_postings(out, name, Postings.of(_words(one, name) for one in stretches))
        if heard := [one.shard for one in stretches if "sound" in one.shard.arrays]:
            _write_sound(out, stretches, space or stored(Space, heard[0].arrays), heard[0])
    write_receipt(folder)


def _stretches(sources: Sequence[Source]) -> Iterator[_Stretch]:
    origin = 0
    for shard, places in sources:
        segments = shard.segments_of(places)
        cells = shard.first_cells[segments], shard.first_cells[segments + 1]
        for windows in in_stretches(Windows(segments, *cells)):
            offsets = origin + offsets_of(windows.stop - windows.first)
            yield _Stretch(shard, windows, offsets[:-1])
            origin = offsets[-1]


def _of_places(shard: Shard, places: np.ndarray, name: str) -> Ragged:
    return gather([(shard.table(name), places, places + 1)])


def _write_guesses(out: Writer, sources: Sequence[Source]) -> None:
    numbers: dict[str, int] = {}
    tables = [_of_places(*source, "guesses") for source in sources]
    for (shard, _), (_, rows) in zip(sources, tables, strict=True):
        used, which = np.unique(rows["spelling"].astype(int), return_inverse=True)
        texts = texts_of(shard.table("spellings"), used)
        rows["spelling"] = np.array([numbers.setdefault(t, len(numbers)) for t in texts], int)[
            which
        ]
    out.table("guesses", tables)
    out.table("spellings", [Ragged.of_texts(list(numbers))])
    spelt = np.concatenate([rows["spelling"] for _, rows in tables])
    for name, table in spelling_tables(list(numbers), spelt).items():
        out.table(name, [table])


def _trigrams(stretch: _Stretch, systems: Sequence[str]) -> Entries:
    excerpt = Excerpt([Cut(stretch.shard, np.zeros(0), stretch.windows)])
    tables = ((excerpt.table(f"{name}/nodes"), excerpt.table(f"{name}/arcs")) for name in systems)
    graphs = [graph_of(*pair, excerpt.skipped, excerpt.spans, MOST_UNITS) for pair in tables]
    firsts = CELL * stretch.first_cells
    return trigrams_in(graphs, spread(firsts, firsts + excerpt.spans))


def _words(stretch: _Stretch, system: str) -> Entries:
    offsets, rows = stretch.table(f"{system}/tokens")
    cells = stretch.first_cells[0] + np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    levels = np.ceil(SUREST * rows["posterior"].clip(1e-9, 1)).astype(np.int64)
    return rows["token"].astype(np.int64), cells * (CELL // TICK), levels


def _write_sound(out: Writer, stretches: Sequence[_Stretch], space: Space, like: Shard) -> None:
    def adopted(shard: Shard, rows: np.ndarray) -> np.ndarray:
        own = stored(Space, shard.arrays)
        is_same = np.array_equal(own.axes, space.axes)
        return rows if is_same else as_levels(space.adopt(as_floats(rows), own))

    def sample(stretch: _Stretch) -> np.ndarray:
        rows = stretch.table("sound").rows
        return adopted(stretch.shard, rows[:: 1 + len(rows) * len(some) // codes.LEARNT_FROM])

    def tables() -> Iterator[Ragged]:
        for stretch in stretches:
            cells = (stretch.windows.stop - stretch.windows.first).sum()
            if "sound" not in stretch.shard.arrays:
                yield Ragged(np.zeros(cells + 1, np.int64), like.table("sound").rows[:0])
                continue
            offsets, rows = stretch.table("sound")
            yield Ragged(offsets, rows := adopted(stretch.shard, rows))
            starts = CELL // SOUND_STEP * (stretch.first_cells[0] + np.arange(cells))
            terms.append(
                codes.codes_in(rows, SOUND_STEP * spread(starts, starts + np.diff(offsets)), book)
            )

    some = [one for one in stretches if "sound" in one.shard.arrays]
    some = some[:: 1 + len(some) // 10]
    book, terms = codes.learn_codes(np.concatenate(list(map(sample, some)))), list[Entries]()
    out.table("sound", tables())
    _write_postings(out, "codes", Postings.of(terms))
    for name, array in (named(space) | {"codes/book": book}).items():
        out.array(name, [array])


def _write_postings(out: Writer, name: str, postings: Postings) -> None:
    out.array(f"{name}/terms", [postings.terms])
    out.table(f"{name}/postings", [postings.lists])
