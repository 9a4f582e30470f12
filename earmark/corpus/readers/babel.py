"""IARPA Babel language packs: `audio/` beside `transcription/`, one file for each call side."""

import re
from pathlib import Path

from earmark.corpus.readers.media import AudioByStem, files_under, recordings_among
from earmark.corpus.readers.reading import Entry, Reading, parse_seconds
from earmark.errors import InputError

_CALL_SIDE = re.compile(r"BABEL_[^_]+_\d+_(?P<call>\d+)_.*_(?P<side>inLine|outLine|scripted)")
_TIME_LINE = re.compile(r"\[(\d+(?:[.,]\d*)?)\]")


def find_babel_part(folder: Path, reading: Reading) -> Path | None:
    """The folder that holds `audio/`. A whole pack stands for its training part."""
    for part in (folder, folder / "training", folder / "conversational" / "training"):
        if not (part / "audio").is_dir():
            continue
        if any((part / "audio").glob("BABEL_*")):
            return part
        transcript = min((part / "transcription").glob("[!.]*.txt"), default=None)
        if transcript and _TIME_LINE.match(reading.text(transcript).lstrip()):
            return part
    return None


def read_babel(part: Path, reading: Reading) -> list[Entry]:
    reading.account.forms["Babel language pack"] += 1
    recordings = recordings_among(files_under(part / "audio"))
    transcripts = [path for path in files_under(part / "transcription") if path.suffix == ".txt"]
    if not transcripts:
        return [Entry(path, None, path, channel=1, speaker=_speaker(path)) for path in recordings]
    audio = AudioByStem(recordings)
    entries = []
    for transcript in transcripts:
        with reading.skipping_faults(transcript):
            recording = audio.nearest(transcript)
            if recording is None:
                raise InputError(f"{part / 'audio'} has no recording of this name")
            entries += _segments(transcript, recording, reading)
    return entries


def _segments(transcript: Path, audio: Path, reading: Reading) -> list[Entry]:
    """Text lasts from the time above it to the time below it."""
    starts: list[tuple[float, list[tuple[int, str]]]] = []
    for number, line in reading.lines(transcript):
        if time := _TIME_LINE.fullmatch(line):
            starts.append((parse_seconds(time[1]), []))
        elif starts:
            starts[-1][1].append((number, line))
        else:
            raise InputError("expected a time such as [0.000] first", transcript, number)
    ends = [*(start for start, _ in starts[1:]), None]
    entries = []
    for (start, lines), end in zip(starts, ends, strict=False):
        text = " ".join(line for _, line in lines)
        if text and text != "<no-speech>":
            with reading.skipping_faults(transcript):
                number = lines[0][0]
                entries.append(
                    Entry(audio, text, transcript, number, start, end, 1, _speaker(audio))
                )
    return entries


def _speaker(audio: Path) -> str:
    name = _CALL_SIDE.fullmatch(audio.stem)
    if name is None:
        return ""
    return f"{name['call']}_{'B' if name['side'] == 'outLine' else 'A'}"
