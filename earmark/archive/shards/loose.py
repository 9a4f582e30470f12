"""A shard as a folder of files: what decoding leaves, and what an older Earmark stored."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from earmark.archive.documents import reading, write_document
from earmark.archive.guesses import Guesses
from earmark.archive.recordings import Part
from earmark.archive.shards.shard import GUESS, PLACE, SEGMENT, Shard
from earmark.archive.words import WORD, Words
from earmark.errors import InputError
from earmark.examples.sounds import SOUND_STEP
from earmark.examples.space import Space
from earmark.files import read_json
from earmark.layout import SetLayout
from earmark.search.cells import CELL, Grid, to_cells
from earmark.search.ragged import Ragged, offsets_of, records
from earmark.search.storage import load_index, named, stored
from earmark.search.timeline import Timeline
from earmark.vocabulary.base import Word

_SPEECH_VERSION = 1
_SPARE_CELLS, _BETWEEN_PLACES = 2, 16

Index = tuple[Timeline, Mapping[str, np.ndarray]]


def write_speech(folder: Path, parts: Sequence[Part], words: Sequence[Sequence[Word]]) -> None:
    found = [{"channel": one.channel, "spans": one.spans, "turns": one.turns} for one in parts]
    write_document(folder / "speech.json", {"format_version": _SPEECH_VERSION, "parts": found})
    write_document(folder / "words.json", words)


def read_loose(folder: Path, *, with_systems: bool = True) -> Shard:
    """In memory, with no first stage."""
    layout, names = SetLayout(folder), (folder / "indexes").glob("*") if with_systems else ()
    systems = {path.name: load_index(path) for path in sorted(names)}
    sound = load_index(layout.sounds) if layout.sounds.exists() else None
    try:
        words = [list(map(Word._make, own)) for own in read_json(folder / "words.json")]
        tables = _speech(folder, words) | _transcripts(words) | _guesses(folder, words)
        tables["segments"], first_cells = _segments(systems.values(), sound, len(words))
        cells, arrays = int(tables["segments"].rows["cells"].sum()), dict[str, np.ndarray]()

        def grid(timeline: Timeline) -> Grid:
            return Grid(timeline, np.array([first_cells[id_] for id_ in timeline.ids], int), cells)

        for system, (timeline, own) in systems.items():
            tables |= {f"{system}/{k}": table for k, table in to_cells(own, grid(timeline)).items()}
        if sound:
            tables["sound"] = grid(_in_frames(sound[0])).by_step(sound[1]["rows"], SOUND_STEP)
            arrays |= named(stored(Space, sound[1]))
        for name, table in tables.items():
            arrays |= {name: table.rows, f"{name}.offsets": table.offsets}
        return Shard(arrays)
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"the index is damaged: {error}", folder) from error


def _in_frames(steps: Timeline) -> Timeline:
    lengths = [SOUND_STEP * (length + 1) - 1 for length in steps.lengths]
    return Timeline(steps.ids, steps.files, steps.channels, steps.starts, lengths)


def _segments(
    systems: Iterable[Index], sound: Index | None, places: int
) -> tuple[Ragged, dict[str, int]]:
    """Also each one's first cell. Those that round their lengths up to whole steps give way."""
    timelines = [timeline for timeline, _ in systems] or ([_in_frames(sound[0])] if sound else [])
    first = timelines[0] if timelines else Timeline([], [], [], [], [])
    frames = np.min([timeline.lengths for timeline in timelines or [first]], axis=0).astype(int)
    place = np.array(first.files, int)
    if (np.diff(place, prepend=0, append=places - 1) < 0).any() and len(place):
        raise ValueError("the timeline's recordings are out of order")
    cells = frames // CELL + _SPARE_CELLS + _BETWEEN_PLACES * (np.diff(place, append=-1) != 0)
    rows = records(SEGMENT, first.starts, frames, first.channels, cells)
    return Ragged.of(place, rows, places), dict(zip(first.ids, offsets_of(cells), strict=False))


def _speech(folder: Path, words: Sequence[object]) -> dict[str, Ragged]:
    """An older shard knows of no channels or speakers."""
    channels, texts = [0] * len(words), ["[[], []]"] * len(words)
    if (path := folder / "speech.json").exists():
        with reading(path, _SPEECH_VERSION) as document:
            channels = [int(one["channel"] or 0) for one in document["parts"]]
            texts = [json.dumps([one["spans"], one["turns"]]) for one in document["parts"]]
    places = Ragged(np.arange(len(texts) + 1), records(PLACE, channels, not path.exists()))
    return {"places": places, "speech": Ragged.of_texts(texts)}


def _transcripts(by_place: Sequence[Sequence[Word]]) -> dict[str, Ragged]:
    words = Words.of([word for own in by_place for word in own])
    offsets = offsets_of(list(map(len, by_place)))
    letters = Ragged(offsets_of(words.rows["bytes"])[offsets], np.frombuffer(words.letters, "u1"))
    return {"words": Ragged(offsets, words.rows.astype(WORD)), "letters": letters}


def _guesses(folder: Path, words: Sequence[Sequence[Word]]) -> dict[str, Ragged]:
    """An older shard has only its transcript."""
    path = folder / "guesses.npz"
    spellings, place, *columns = Guesses.read(path) if path.exists() else Guesses.of(words)
    guesses = Ragged.of(place, records(GUESS, *columns), len(words))
    return {"guesses": guesses, "spellings": Ragged.of_texts(spellings)}
