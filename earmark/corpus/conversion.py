"""Writing utterances as a manifest that reads back as the same utterances."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from earmark.corpus.naming import name_entries
from earmark.corpus.problems import Problem
from earmark.corpus.readers.column_names import NAME_COLUMNS
from earmark.corpus.readers.reading import Entry, Reading, ReadOptions
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.files import replacing, write_text
from earmark.host.names import portable_stem

_NO_WORDS = "<eps>"  # an empty cell would mean that there is no transcript


def write_manifest(
    path: Path, utterances: Sequence[Utterance], normaliser: Normaliser, clips: Mapping[str, Path]
) -> None:
    """`clips` has each utterance's own WAV file, by its id, if there is one."""
    folder = path.absolute().parent
    # A manifest runs no commands, so what a pipe gave is read from its clip.
    utterances = [
        replace(one, audio=clips[one.id], start=0.0, end=None, channel=None) if one.command else one
        for one in utterances
        if one.id in clips or not one.command
    ]
    needs_names = _names(_as_read_back(utterances)) != _names(utterances)
    rows = []
    for one in utterances:
        words = "" if one.text is None else " ".join(normaliser.words(one.text)) or _NO_WORDS
        row = {
            "audio": _path_from(folder, one.audio),
            "speaker": _as_text(one.speaker),
            "start": one.start if one.start or one.end else "",
            "end": one.end,
            "channel": one.channel,
            "text": _as_text(words),
        }
        if needs_names:
            row[NAME_COLUMNS["name"]] = _as_text(one.id)
            row[NAME_COLUMNS["recording"]] = _as_text(one.recording)
        if clips:
            row["clip"] = _path_from(folder, clips[one.id]) if one.id in clips else ""
        rows.append(row)
    if not rows:
        raise InputError("there is no utterance to write", path)
    writer = csv.DictWriter(text := io.StringIO(), rows[0], delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(path, text.getvalue())


def _as_read_back(utterances: Sequence[Utterance]) -> list[Utterance]:
    entries = [
        Entry(one.audio, None, one.audio, None, one.start, one.end, one.channel, one.speaker)
        for one in utterances
    ]
    return name_entries(entries, Reading(ReadOptions(), []))


def _names(utterances: Sequence[Utterance]) -> list[tuple[str, str]]:
    return [(one.id, one.recording) for one in utterances]


def _as_text(cell: str) -> str:
    """So that a spreadsheet does not run it. The manifest's reader takes the mark off."""
    return f"'{cell}" if re.match("'*[-=+@]", cell) else cell


def _path_from(folder: Path, audio: Path) -> str:
    """Relative if it is inside the folder, so that the two can be moved together."""
    name = (audio.relative_to(folder) if audio.is_relative_to(folder) else audio).as_posix()
    if re.search(r"[\ud800-\udfff]", name):
        raise InputError("a manifest cannot hold this name, as it is not Unicode; rename it", audio)
    return f"./{name}" if re.match(r"[-=+@#\s]", name) else name


def write_clips(
    folder: Path, utterances: Sequence[Utterance], problems: list[Problem]
) -> dict[str, Path]:
    """Each as a mono 16-bit WAV at its recording's rate. Gives their paths by id."""
    import numpy as np
    import soundfile

    from earmark.corpus.audio import FULL_SCALE, load_audio, probe

    paths, clips = _clip_paths(folder.absolute(), utterances), {}
    if sources := {one.audio.resolve() for one in utterances} & set(
        map(Path.resolve, paths.values())
    ):
        raise InputError("a clip would replace this recording; choose another folder", min(sources))
    for one in sorted(utterances, key=lambda one: (one.audio, one.start)):
        try:
            samples = load_audio(one, rate := probe(one).rate)
        except InputError as error:
            problems.append(Problem(True, f"no clip is written: {error}", one.source, one.line))
            continue
        with replacing(paths[one.id]) as scratch, scratch.open("wb") as file:
            rounded = np.clip(samples.round(), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
            soundfile.write(file, rounded, rate, "PCM_16", format="WAV")
        clips[one.id] = paths[one.id]
    return clips


def _clip_paths(folder: Path, utterances: Sequence[Utterance]) -> dict[str, Path]:
    """An id may hold anything, and some systems ignore the case of a name."""
    paths: dict[str, Path] = {}
    taken: set[str] = set()
    for one in utterances:
        name = portable_stem(one.id)
        if name.casefold() in taken:
            name = next(
                n for k in count(len(taken)) if (n := f"{name}-{k}").casefold() not in taken
            )
        taken.add(name.casefold())
        paths[one.id] = folder / f"{name}.wav"
    return paths
