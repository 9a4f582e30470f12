"""Lhotse's manifests: cuts, or recordings with their supervisions."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from earmark.corpus.readers.json_rows import json_records
from earmark.corpus.readers.kaldi import piped_file
from earmark.corpus.readers.media import locate_all
from earmark.corpus.readers.reading import Entry, Reading, parse_seconds
from earmark.errors import InputError

Record = dict[str, Any]

_NAME = re.compile(r"(?=.*(cuts|supervisions|recordings)).*\.jsonl?(\.gz)?")


def is_lhotse(record: object) -> bool:
    if not isinstance(record, dict):
        return False
    is_supervision = {"id", "recording_id", "start", "duration"} <= record.keys()
    has_audio = any(re.search("audio|path|wav|file", key) for key in record)
    return (
        "supervisions" in record
        or str(record.get("type")).endswith("Cut")
        or {"id", "sources"} <= record.keys()
        or (is_supervision and not has_audio)
    )


def lhotse_manifests(files: list[Path]) -> list[Path]:
    """Those that a folder's corpus is read from: its cuts, or else supervisions or recordings."""
    named = [path for path in files if _NAME.fullmatch(path.name)]
    kinds = ("cuts", "supervisions", "recordings")
    return next(filter(None, ([p for p in named if kind in p.name] for kind in kinds)), [])


def read_lhotse(
    path: Path, records: list[tuple[int | None, Record]], reading: Reading
) -> list[Entry]:
    reading.account.forms["Lhotse manifest"] += 1
    if "sources" in records[0][1] and (labelled := _partner(path, "recordings", "supervisions")):
        path, records = labelled, _records(labelled, reading)
    listed = {}
    if "recording_id" in records[0][1]:
        if not (partner := _partner(path, "supervisions", "recordings")):
            cause = "these supervisions need their recordings, in a file beside them"
            raise InputError(f"{cause} with `recordings` for `supervisions` in its name", path)
        listed = {str(record.get("id")): record for _, record in _records(partner, reading)}
    entries: list[Entry] = []
    for line, record in records:
        with reading.skipping_faults(path, line):
            try:
                entries += list(_entries(record, listed, path, line, reading))
            except (LookupError, TypeError, AttributeError) as error:
                raise InputError(
                    f"a field is missing or is not as Lhotse writes it: {error}"
                ) from None
    files = [entry for entry in entries if not entry.command]
    # Paths start from the recipe's folder, which is somewhere above the manifests.
    paths = locate_all((str(one.audio) for one in files), list(path.parents)[:4], path, reading)
    for entry in files:
        entry.audio = paths[str(entry.audio)]
    return entries


def _records(path: Path, reading: Reading) -> list[tuple[int | None, Record]]:
    if not (records := list(json_records(reading.text(path), path, reading))):
        raise InputError("the manifest is empty", path)
    return records


def _partner(path: Path, own: str, other: str) -> Path | None:
    name = path.name.replace(own, other)
    paths = (path.with_name(name.removesuffix(".gz") + packed) for packed in (".gz", ""))
    return next(filter(Path.is_file, paths), None) if own in path.name else None


def _entries(
    record: Record, listed: dict[str, Record], path: Path, line: int | None, reading: Reading
) -> Iterator[Entry]:
    offset = 0.0
    if "sources" in record:
        recording, parts = record, [{"id": record["id"]}]
    elif "recording_id" in record:
        if not (recording := listed.get(str(record["recording_id"]), {})):
            raise InputError(f"the recording {record['recording_id']} is not listed")
        parts = [record]
    elif recording := record.get("recording", {}):
        parts, offset = (
            record.get("supervisions") or [{**record, "start": 0}],
            _seconds(record, "start"),
        )
    else:
        raise InputError("the cut is mixed or padded, or has no recording; give plain cuts")
    if any(step["name"] != "Resample" for step in recording.get("transforms") or ()):
        raise InputError("the recording is augmented, so its times are not its file's")
    for part in parts:
        source, channel = _source(recording["sources"], part.get("channel"))
        text = None if part.get("text") is None else str(part["text"])
        start, end = 0.0, None
        if "duration" in part:
            start = round(offset + _seconds(part, "start"), 6)
            start, end = max(0.0, start), round(start + _seconds(part, "duration"), 6)
        entry = Entry(Path(source["source"]), text, path, line, start, end, channel)
        entry.speaker, entry.id = str(part.get("speaker") or ""), str(part["id"])
        entry.recording = "_".join(str(recording["id"]).split()) * (len(recording["sources"]) == 1)
        if source["type"] == "command":
            entry.command = source["source"]
            entry.audio = piped_file(source["source"], path, line, reading)
        elif source["type"] != "file":
            raise InputError(f"the audio is a {source['type']}; save it and give the file's path")
        yield entry


def _seconds(record: Record, key: str) -> float:
    """Negative where a supervision starts before its cut."""
    value = str(record[key])
    return -parse_seconds(value[1:]) if value.startswith("-") else parse_seconds(value)


def _source(sources: list[Record], channel: int | list[int] | None) -> tuple[Record, int | None]:
    """The file that has the channel, and the channel's number in it. Several are mixed."""
    wanted = [channel] if isinstance(channel, int) else channel or sources[0]["channels"]
    source = next((source for source in sources if wanted[0] in source["channels"]), None)
    if source is None:
        raise InputError(f"the recording has no channel {wanted[0]}")
    is_one_of_several = len(wanted) == 1 < len(source["channels"])
    return source, source["channels"].index(wanted[0]) + 1 if is_one_of_several else None
