"""Giving recordings, speakers and utterances names that are unique, stable and safe in tables."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from earmark.corpus.readers.reading import Entry, Reading
from earmark.corpus.utterance import Utterance

_NOBODY = {
    *("unknown", "unk", "unspecified", "unidentified", "undefined", "none", "nobody", "null"),
    *("n/a", "not specified", "unknown speaker", "inconnu", "desconocido", "desconhecido"),
    *("unbekannt", "неизвестно"),
}


def is_nobody(speaker: str) -> bool:
    """Whether the name is empty, or only what a program or a person writes for want of one."""
    return speaker.strip("?*-_<>[]() \t\n").lower() in ("", *_NOBODY) or speaker.isspace()


def name_entries(entries: list[Entry], reading: Reading) -> list[Utterance]:
    for entry in entries:
        if ".." in entry.audio.parts:  # two spellings of one file must be one recording
            entry.audio = entry.audio.parent.resolve() / entry.audio.name
    recordings = recording_names(entry.audio for entry in entries if not entry.recording)
    channels = defaultdict(set)
    for entry in entries:
        entry.recording = entry.recording or recordings[entry.audio]
        channels[entry.recording].add(entry.channel)

    utterances: dict[str, Utterance] = {}
    for entry in entries:
        side = entry.recording
        if entry.channel and len(channels[entry.recording]) > 1:
            side += f"-ch{entry.channel}"
        speaker = side if is_nobody(entry.speaker) else _token(entry.speaker)
        name = _token(entry.id) or side + _times(entry)
        first = utterances.get(name)
        if first and entry.end and not entry.id and first.speaker != speaker:
            name += f"-{speaker}"  # two people speak at once
        if first := utterances.get(name):
            place = f"{first.source}:{first.line}" if first.line else first.source
            reading.skip(f"duplicate id {name}, first at {place}", entry.source, entry.line)
            continue
        utterances[name] = Utterance(**{**vars(entry), "id": name, "speaker": speaker})
    return list(utterances.values())


def recording_names(paths: Iterable[Path]) -> dict[Path, str]:
    """Each file's stem; files that share one also get the folders or suffix that set them apart."""
    by_stem = defaultdict(list)
    for path in dict.fromkeys(paths):
        by_stem[_token(path.stem)].append(path)
    names = {group[0]: stem for stem, group in by_stem.items() if len(group) == 1}
    taken = set(names.values())
    for group in by_stem.values():
        if len(group) == 1:
            continue
        shared = os.path.commonpath([path.parent for path in group])
        folders = [path.parent for path in group]
        for path in sorted(group):
            parts = [*path.parent.relative_to(shared).parts, path.stem]
            if folders.count(path.parent) > 1:
                parts.append(path.suffix.lstrip("."))
            name = _token("_".join(parts))
            while name in taken:
                name += "_"
            names[path] = name
            taken.add(name)
    return names


def _times(entry: Entry) -> str:
    """Centiseconds, padded so that a recording's utterances sort by time."""
    if entry.end is None:
        return f"-{round(100 * entry.start):07d}" if entry.start else ""
    return f"-{round(100 * entry.start):07d}-{round(100 * entry.end):07d}"


def _token(name: str) -> str:
    # A file name from an old archive may hold bytes that no UTF-8 table can.
    name = name.encode(errors="replace").decode()
    return "_".join(unicodedata.normalize("NFC", name).split())
