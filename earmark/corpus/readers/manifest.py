"""Manifests: a table (TSV, CSV) or JSON Lines with one utterance a row. Common Voice is one."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from earmark.corpus.readers.media import is_audio, locate
from earmark.corpus.readers.reading import Entry, Reading, parse_channel, parse_seconds
from earmark.errors import InputError
from earmark.textfile import split_lines

# Each field's usual names, best first, in lower case and without spaces or underscores.
_COLUMN_NAMES = {
    "audio": "audio audiofilepath audiopath audiofile audiofilename wav wavpath wavfile "
    "wavfilename path filepath filename file recording media",
    "text": "text transcript transcription sentence normalizedtext rawtext words wrd annotation",
    "speaker": "speaker speakerid speakername spk spkid clientid participant talker",
    "start": "start starttime begin begintime offset tbeg onset xmin",
    "end": "end endtime stop tend xmax",
    "duration": "duration dur",
    "channel": "channel chan",
    "id": "id utteranceid uttid utt segmentid",
}
_TIMES = ("start", "end", "duration")
_TIME_UNITS = {"": "", "s": "", "sec": "", "secs": "", "seconds": "", "ms": "_ms", "msec": "_ms"}
_NO_VALUE = {"", "na", "n/a", "nan", "null", "none", "-"}
_SEPARATORS = "\t,;|"
_TITLE_LINES = 20  # how far down the header may be
_BEYOND_JSON = "the JSON is nested too deeply, or has a number of thousands of digits"

Row = dict[str, str]


def read_manifest(path: Path, reading: Reading) -> list[Entry]:
    text = reading.text(path)
    if not text.strip():
        raise InputError("the manifest is empty", path)
    is_json = path.suffix.lower() in (".json", ".jsonl") or re.match(r"\s*(\[\s*)?\{", text)
    rows = _json_rows(text, path, reading) if is_json else _table_rows(text, path, reading)
    folders = [path.parent, *(path.parent / name for name in ("clips", "wavs", "audio"))]
    entries = []
    for line, row in rows:
        with reading.skipping_faults(path, line):
            entries.append(_entry(row, folders, path, line))
    return entries


def is_manifest(path: Path, reading: Reading) -> bool:
    """Whether a file that was only found in a folder lists audio and transcripts."""
    try:
        return any(entry.text for entry in read_manifest(path, Reading(reading.options, [])))
    except InputError:
        return False


def _entry(row: Row, folders: list[Path], path: Path, line: int | None) -> Entry:
    if not row.get("audio"):
        raise InputError("the row names no audio file")
    if "://" in row["audio"]:
        raise InputError(f"{row['audio']} is a URL; download it and give the file's path")
    start, end = _time(row, "start"), _time(row, "end")
    if start is None and end is not None and ("start" in row or "start_ms" in row):
        raise InputError("the row has an end but no start")
    # A duration without a start only restates the length of the file.
    if start is not None and end is None and (duration := _time(row, "duration")) is not None:
        end = round(start + duration, 6)
    channel = row.get("channel", "")
    return Entry(
        locate(row["audio"], folders),
        row.get("text") or None,
        path,
        line,
        start or 0.0,
        end,
        None if channel.lower() in _NO_VALUE else parse_channel(channel),
        speaker=row.get("speaker", ""),
        id=row.get("id", "") if start or end else "",
    )


def _time(row: Row, field: str) -> float | None:
    if row.get(field, "").lower() not in _NO_VALUE:
        return parse_seconds(row[field])
    if row.get(f"{field}_ms", "").lower() not in _NO_VALUE:
        return parse_seconds(row[f"{field}_ms"]) / 1000
    return None


def _columns(header: Iterable[str]) -> dict[str, int]:
    """The position of each field that the header has."""
    keys = [re.sub(r"[\W_]", "", name).lower() for name in header]
    columns: dict[str, int] = {}
    for field, names in _COLUMN_NAMES.items():
        units = _TIME_UNITS if field in _TIMES else {"": ""}
        for name in names.split():
            for unit, suffix in units.items():
                if name + unit in keys:
                    columns.setdefault(field + suffix, keys.index(name + unit))
    return columns


def _table_rows(text: str, path: Path, reading: Reading) -> Iterator[tuple[int, Row]]:
    lines = split_lines(text, path)
    header_line, separator = _find_header(lines, path)
    header = _cells(lines[header_line - 1], separator)
    columns = _columns(header)
    if "text" not in columns:
        unread = [name for at, name in enumerate(header) if name and at not in columns.values()]
        if unread:
            cause = f"no column is named text, so {', '.join(map(repr, unread))} is not read"
            reading.warn(cause, path, header_line)
    for offset, cells in _records(lines[header_line:], separator):
        line = header_line + offset
        if not any(cells) or cells == header:
            continue
        if any(cells[len(header) :]):
            reading.skip(
                f"{len(cells)} cells under {len(header)} column names; "
                f"put quotes around a cell that holds {separator!r}",
                path,
                line,
            )
        elif len(cells) == 1 < len(header) and not is_audio(Path(cells[0])):
            if not cells[0].startswith("#"):
                reading.skip(f"the row has no {separator!r} between its cells", path, line)
        else:
            yield line, {field: cells[at] for field, at in columns.items() if at < len(cells)}


def _find_header(lines: list[str], path: Path) -> tuple[int, str]:
    """The number of the line that names the most columns, and its separator."""
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    top = [numbered for numbered, _ in zip(filled, range(_TITLE_LINES), strict=False)]
    candidates = {
        (number, separator): len(columns)
        for number, line in top
        for separator in _SEPARATORS
        if "audio" in (columns := _columns(_cells(line, separator)))
    }
    if not candidates:
        raise InputError(
            "no column is named audio; a manifest starts with a row of column names "
            "(audio, speaker, text) separated by tabs, commas or semicolons",
            path,
            top[0][0],
        )
    return max(candidates, key=candidates.__getitem__)


def _records(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    """Each record's first line and cells. A stray quote never swallows the rows after it."""
    reader = csv.reader(
        io.StringIO("\n".join(lines)), delimiter=separator, strict=True, skipinitialspace=True
    )
    records, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                break
            records.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error:
        pass
    rest = enumerate(lines[line - 1 :], line)
    return records + [(number, _cells(text, separator)) for number, text in rest]


def _holds_rows(cell: str, separator: str) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(
        "\t" in line or any(is_audio(Path(part.strip())) for part in line.split(separator))
        for line in later_lines
    )


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, strict=True, skipinitialspace=True))
    except csv.Error:  # quotation marks that are part of the text, as in Common Voice
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _json_rows(text: str, path: Path, reading: Reading) -> Iterator[tuple[int | None, Row]]:
    columns_by_keys: dict[tuple[str, ...], dict[str, int]] = {}
    for line, record in _json_records(text, path, reading):
        if not isinstance(record, dict):
            reading.skip('a row must be an object, like {"audio": …, "text": …}', path, line)
            continue
        keys, values = tuple(record), list(record.values())
        if keys not in columns_by_keys:
            columns_by_keys[keys] = _columns(keys)
        yield line, {field: _json_cell(values[at]) for field, at in columns_by_keys[keys].items()}


def _json_records(text: str, path: Path, reading: Reading) -> Iterator[tuple[int | None, Any]]:
    if text.lstrip().startswith("["):
        try:
            yield from ((None, record) for record in json.loads(text))
        except json.JSONDecodeError as error:
            raise InputError(f"not valid JSON: {error.msg}", path, error.lineno) from None
        except (RecursionError, ValueError):
            raise InputError(_BEYOND_JSON, path) from None
        return
    for number, line in enumerate(split_lines(text, path), 1):
        try:
            if line.strip():
                yield number, json.loads(line)
        except json.JSONDecodeError as error:
            reading.skip(f"not one JSON object on one line: {error.msg}", path, number)
        except (RecursionError, ValueError):
            reading.skip(_BEYOND_JSON, path, number)


def _json_cell(value: Any) -> str:
    if isinstance(value, dict):  # Hugging Face nests the path
        value = value.get("path")
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return "" if value is None else str(value).strip()
