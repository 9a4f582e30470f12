"""Kaldi data directories: `wav.scp`, with `text`, `utt2spk` and `segments` where present."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from earmark.corpus.readers.media import is_audio, is_file, locate, locate_all
from earmark.corpus.readers.reading import Entry, Reading, parse_seconds
from earmark.errors import InputError


class _Row(NamedTuple):
    value: str
    line: int


class _Audio(NamedTuple):
    path: Path
    command: str | None = None


class _Segment(NamedTuple):
    recording: str
    start: float = 0.0
    end: float | None = None
    channel: int | None = None


def read_kaldi(folder: Path, reading: Reading, scp_name: str = "wav.scp") -> list[Entry]:
    reading.account.forms["Kaldi data directory"] += 1
    scp, text, segments = folder / scp_name, folder / "text", folder / "segments"
    scp_rows, texts = _table(scp, reading), _table(text, reading)
    recordings = _recordings(scp, scp_rows, reading)
    speakers = _speakers(folder, reading)
    segmented = segments.exists()
    listing, rows = (segments, _table(segments, reading)) if segmented else (scp, scp_rows)

    entries = []
    for name, row in rows.items():
        with reading.skipping_faults(listing, row.line):
            recording, start, end, channel = _segment(row.value) if segmented else _Segment(name)
            if recording not in scp_rows:
                raise InputError(f"recording {recording} is not in wav.scp")
            if recording not in recordings:
                continue
            audio = recordings[recording]
            entry = Entry(audio.path, None, listing, row.line, start, end, channel)
            entry.command = audio.command
            entry.id, entry.recording, entry.speaker = name, recording, speakers.get(name, "")
            if name in texts:
                entry.text, entry.source, entry.line = texts[name].value, text, texts[name].line
            entries.append(entry)
    for name, row in texts.items():
        if name not in rows:
            reading.skip(f"utterance {name} is not in {listing.name}", text, row.line)
    return entries


def _table(path: Path, reading: Reading) -> dict[str, _Row]:
    rows: dict[str, _Row] = {}
    for number, line in reading.lines(path) if path.exists() else []:
        key, *value = line.split(maxsplit=1)
        key = unicodedata.normalize("NFC", key)
        if key in rows:
            reading.skip(f"duplicate id {key}, first on line {rows[key].line}", path, number)
        else:
            rows[key] = _Row("".join(value), number)
    return rows


def _speakers(folder: Path, reading: Reading) -> dict[str, str]:
    if (folder / "utt2spk").exists():
        return {name: row.value for name, row in _table(folder / "utt2spk", reading).items()}
    by_speaker = _table(folder / "spk2utt", reading)
    return {name: speaker for speaker, row in by_speaker.items() for name in row.value.split()}


def _segment(value: str) -> _Segment:
    fields = unicodedata.normalize("NFC", value).split()
    if len(fields) not in (3, 4):
        raise InputError("expected: utterance, recording, start, end, and perhaps a channel")
    recording, start, end, *rest = fields
    if rest and not re.fullmatch(r"[0-9]{1,4}", rest[0]):
        raise InputError(f"{rest[0][:40]!r} is not a channel; Kaldi counts them from 0")
    channel = int(rest[0]) + 1 if rest else None
    to_the_end = re.fullmatch(r"-1(\.0*)?", end)
    stop = None if to_the_end else parse_seconds(end)
    return _Segment(recording, parse_seconds(start), stop, channel)


def _recordings(scp: Path, rows: dict[str, _Row], reading: Reading) -> dict[str, _Audio]:
    # Kaldi's paths start from the recipe's folder, which is somewhere above data/train.
    folders = list(scp.parents)[:4]
    files = [row.value for row in rows.values() if row.value and not row.value.endswith("|")]
    paths = locate_all(files, folders, scp, reading)
    recordings = {}
    for name, (value, line) in rows.items():
        if value.endswith("|"):
            command = value[:-1].strip()
            recordings[name] = _Audio(piped_file(command, scp, line, reading), command)
        elif not value:
            reading.skip(f"recording {name} has no path", scp, line)
        elif re.search(r"\.ark:\d+$", value):
            reading.skip("audio inside an archive cannot be read; name a file", scp, line)
        else:
            recordings[name] = _Audio(paths[value])
    return recordings


def piped_file(command: str, listing: Path, line: int | None, reading: Reading) -> Path:
    """The file that a command seems to read, so that a change to that file is noticed."""
    if not reading.options.allow_pipes:
        raise InputError(
            "this entry is a shell command; if you trust the file, "
            "set corpus.allow_pipes to true to let it run",
            listing,
            line,
        )
    names = (word.strip("\"'") for word in command.split())
    paths = (locate(name, list(listing.parents)[:4]) for name in names if is_audio(Path(name)))
    return next(filter(is_file, paths), listing)
