"""Kaldi data directories: `wav.scp`, with `text`, `utt2spk` and `segments` where present."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from earmark.corpus.readers.media import is_audio, locate
from earmark.corpus.readers.reading import Entry, Reading, parse_seconds
from earmark.errors import InputError


class _Row(NamedTuple):
    value: str
    line: int


class _Audio(NamedTuple):
    path: Path
    command: str | None = None


def read_kaldi(folder: Path, reading: Reading) -> list[Entry]:
    scp, text, segments = folder / "wav.scp", folder / "text", folder / "segments"
    scp_rows, texts = _table(scp, reading), _table(text, reading)
    recordings = _recordings(scp, scp_rows, reading)
    speakers = _speakers(folder, reading)
    segmented = segments.exists()
    listing, rows = (segments, _table(segments, reading)) if segmented else (scp, scp_rows)

    entries = []
    for name, row in rows.items():
        with reading.skipping_faults(listing, row.line):
            recording, start, end = _segment(row.value) if segmented else (name, 0.0, None)
            if recording not in scp_rows:
                raise InputError(f"recording {recording} is not in wav.scp")
            if recording not in recordings:
                continue
            audio = recordings[recording]
            entry = Entry(audio.path, None, listing, row.line, start, end, command=audio.command)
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


def _segment(value: str) -> tuple[str, float, float | None]:
    fields = unicodedata.normalize("NFC", value).split()
    if len(fields) != 3:
        raise InputError("expected four fields: utterance, recording, start, end")
    recording, start, end = fields
    to_the_end = re.fullmatch(r"-1(\.0*)?", end)
    return recording, parse_seconds(start), None if to_the_end else parse_seconds(end)


def _recordings(scp: Path, rows: dict[str, _Row], reading: Reading) -> dict[str, _Audio]:
    # Kaldi's paths start from the recipe's folder, which is somewhere above data/train.
    folders = list(scp.parents)[:4]
    recordings = {}
    for name, (value, line) in rows.items():
        if value.endswith("|"):
            if not reading.options.allow_pipes:
                raise InputError(
                    "this entry is a shell command; if you trust the file, "
                    "set corpus.allow_pipes to true to let it run",
                    scp,
                    line,
                )
            recordings[name] = _piped(value[:-1].strip(), folders, scp)
        elif not value:
            reading.skip(f"recording {name} has no path", scp, line)
        elif re.search(r"\.ark:\d+$", value):
            reading.skip("audio inside an archive cannot be read; name a file", scp, line)
        else:
            recordings[name] = _Audio(locate(value, folders))
    return recordings


def _piped(command: str, folders: list[Path], scp: Path) -> _Audio:
    """A command, with the file that it seems to read so that a change to that file is noticed."""
    names = (word.strip("\"'") for word in command.split())
    paths = (locate(name, folders) for name in names if is_audio(Path(name)))
    return _Audio(next((path for path in paths if path.is_file()), scp), command)
