"""Manifests: tables with one utterance a row, and a column of audio. Common Voice is one."""

import re
from collections.abc import Iterator
from pathlib import Path
from statistics import median_low

from earmark.corpus.conventions import ignored_mark, spoken_text
from earmark.corpus.readers.column_names import TIMES
from earmark.corpus.readers.columns import Columns
from earmark.corpus.readers.media import is_file, locate, locate_all, names_audio
from earmark.corpus.readers.reading import Entry, Reading, parse_channel, parse_seconds
from earmark.corpus.readers.table import TIME, Table, audio_folders, leave_out_row
from earmark.corpus.readers.text_column import TextColumn
from earmark.errors import InputError

_NO_VALUE = {"", "na", "n/a", "nan", "null", "none", "-"}
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|somme|summe|suma|gesamt\w*|average|mean|count|итого|всего|jumlah"
    r"|合计|总计|合計)(\W.*)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[][\w:./%-]{1,12}[)\]]|m?s|m?sec|seconds|-")
_GUARDED_FORMULA = re.compile(r"^'(?='*[-=+@])")  # as a cell is kept from running in a spreadsheet

Fields = dict[str, str]


def manifest_entries(columns: Columns, reading: Reading) -> list[Entry]:
    table = columns.table
    TextColumn(columns, reading).find()
    columns.account_for(range(table.width))
    at = columns.places["audio"]
    names = (cells[at] for _, cells in table.rows if at < len(cells) and "://" not in cells[at])
    audio = locate_all(filter(None, names), audio_folders(table.path), table.path, reading)
    if not (table.header or columns.is_settled("audio") or any(map(is_file, audio.values()))):
        cause = f"no column is named audio, and no file in column {at + 1} can be found"
        raise InputError(cause, table.path, table.rows[0][0])
    entries = []
    for line, row, _ in field_rows(table, columns.places, reading):
        with reading.skipping_faults(table.path, line):
            entry = _entry(row, audio, table, line)
            if entry.text and not spoken_text(entry.text):
                reading.account.record(ignored_mark(entry.text), "")
            else:
                entry.text = entry.text and spoken_text(entry.text)
                entries.append(entry)
    return entries


def field_rows(
    table: Table, places: dict[str, int], reading: Reading
) -> Iterator[tuple[int | None, Fields, list[str]]]:
    """The line, fields and cells of each row that stands for an utterance."""
    for title in table.titles:
        leave_out_row([title], "it stands above the table", reading)
    width, separator = len(table.header) or _usual_width(table), table.separator
    for line, cells in table.rows:
        row = {field: cells[at] for field, at in places.items() if at < len(cells)}
        if cells == table.header:
            continue
        if _is_total(row, cells, table, is_last=cells is table.rows[-1][1]):
            leave_out_row(cells, "it holds totals", reading)
        elif cells is table.rows[0][1] and all(map(_UNIT.fullmatch, filter(None, cells))):
            if any("ms" in row.get(field, "").lower() for field in TIMES):
                raise InputError(
                    "put the unit in the column's name, as in start_ms", table.path, line
                )
            leave_out_row(cells, "it holds units", reading)
        elif separator and any(cells[width:]):
            cause = f"{len(cells)} cells under {width} column{' names' if table.header else 's'}"
            remedy = f"put quotes around a cell that holds {separator!r}"
            reading.skip(f"{cause}; {remedy}", table.path, line)
        elif separator and len(cells) == 1 < width and not names_audio(cells[0]):
            if not cells[0].startswith("#"):
                reading.skip(f"the row has no {separator!r} between its cells", table.path, line)
        else:
            yield line, row, cells


def _usual_width(table: Table) -> int:
    """Text seldom holds a tab, so there a longer row only has more columns filled."""
    widths = [len(cells) for _, cells in table.rows]
    return table.width if table.separator == "\t" else median_low(widths)


def _is_total(row: Fields, cells: list[str], table: Table, *, is_last: bool) -> bool:
    name, filled = row.get("audio", ""), list(filter(None, cells))
    if names_audio(name) or not filled:
        return False
    is_labelled = _TOTAL.fullmatch(name or filled[0])
    if "audio" not in row:  # in a table of times, any word may be said
        return bool(is_labelled) and not TIME.fullmatch(row.get("start", row.get("start_ms", "")))
    figures = [cell for cell in filled if TIME.fullmatch(cell) or cell.startswith("=")]
    is_bare = is_last and not name and figures == filled
    return bool(is_labelled or is_bare) and not is_file(locate(name, audio_folders(table.path)))


def times_of(row: Fields) -> tuple[float | None, float | None]:
    start, end = _time(row, "start"), _time(row, "end")
    # A duration without a start only restates the length of the file.
    if start is not None and end is None and (duration := _time(row, "duration")) is not None:
        end = round(start + duration, 6)
    return start, end


def _entry(row: Fields, audio: dict[str, Path], table: Table, line: int | None) -> Entry:
    if not row.get("audio"):
        raise InputError("the row names no audio file")
    if "://" in row["audio"]:
        raise InputError(f"{row['audio']} is a URL; download it and give the file's path")
    start, end = times_of(row)
    has_start = "start" in row or "start_ms" in row
    if start is None and end is not None and has_start:
        raise InputError("the row has an end but no start")
    channel = row.get("channel", "")
    text, speaker, name, recording = (
        _GUARDED_FORMULA.sub("", row.get(field, ""))
        for field in ("text", "speaker", "name", "recording")
    )
    return Entry(
        audio[row["audio"]],
        text or None,
        table.path,
        line,
        start or 0.0,
        end,
        None if channel.lower() in _NO_VALUE else parse_channel(channel),
        speaker,
        "_".join(recording.split()),
        name or (row.get("id", "") if start or end else ""),
    )


def _time(row: Fields, field: str) -> float | None:
    if row.get(field, "").lower() not in _NO_VALUE:
        return parse_seconds(row[field])
    if row.get(f"{field}_ms", "").lower() not in _NO_VALUE:
        return parse_seconds(row[f"{field}_ms"].removesuffix("ms").strip()) / 1000
    return None
