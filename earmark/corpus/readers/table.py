"""Tables, as delimited text or sheets of a workbook: their separator, header and rows."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from earmark.corpus.account import Choice
from earmark.corpus.readers.column_names import key_of, named_columns
from earmark.corpus.readers.media import AUDIO_FOLDERS, is_audio, is_file, locate, names_audio
from earmark.corpus.readers.reading import Reading
from earmark.errors import InputError
from earmark.limits import MOST_COLUMNS
from earmark.textfile import split_lines

TIME = re.compile(
    r"(\d{1,9}:){1,2}\d{1,9}([.,]\d{1,20})?|\d{1,12}([.,．]\d{1,20})?([eE][-+]?\d\d?)?"
)
_SEPARATORS = "\t,;| "  # a space only separates a file's name from its text
_NO_ROW = re.compile(
    r"```\w*|\\"
)  # a fence from Markdown, and the frequencies of an Audacity label
_TITLE_LINES = 20  # how far down the header may be
_SAMPLED_ROWS = 200

Row = tuple[int | None, list[str]]  # its line and cells


@dataclass
class Table:
    path: Path
    header: list[str]  # empty if there is none
    rows: list[Row]
    header_line: int | None = None
    separator: str = ""
    titles: list[str] = field(default_factory=list)  # the lines above it

    def __post_init__(self) -> None:
        self.width = len(self.header) or max((len(cells) for _, cells in self.rows), default=0)
        if self.width > MOST_COLUMNS:
            raise InputError(f"the table has over {MOST_COLUMNS:,} columns", self.path)

    def sample(self, at: int) -> list[str]:
        """Some of a column's filled cells, from the whole of its length."""
        filled = [cells[at] for _, cells in self.rows if at < len(cells) and cells[at]]
        return filled[:: len(filled) // _SAMPLED_ROWS + 1]

    def name(self, at: int) -> str:
        return (self.header[at] if self.header else "") or str(at + 1)


def audio_folders(table: Path) -> list[Path]:
    inner = (table.parent / name for name in AUDIO_FOLDERS)
    return [table.parent, *filter(Path.is_dir, inner)]


class _Start(NamedTuple):
    """Where a table starts, and how sure that is."""

    certainty: tuple[int, int]
    header: int | None  # an index among the top rows
    first_row: int


def delimited_table(text: str, path: Path, reading: Reading) -> Table:
    lines = split_lines(text, path)
    top = list(islice(((n, line) for n, line in enumerate(lines, 1) if line.strip()), _TITLE_LINES))
    grids = {one: [_cells(line, one) for _, line in top] for one in _SEPARATORS}
    for places_audio in (_places_audio, partial(_names_a_recording, path)):
        starts = {
            separator: start
            for separator, grid in grids.items()
            if (start := _start(grid, places_audio, reading))
            and (separator != " " or _opens_with_audio(grid, start))
        }
        if starts:
            break
    else:
        raise no_audio_column(path, top[0][0])
    separator = max(starts, key=lambda separator: starts[separator].certainty)
    _, named, first = starts[separator]
    header_line = None if named is None else top[named][0]
    header = _cells(lines[header_line - 1], separator) if header_line else []
    skipped = header_line or top[first][0] - 1
    records = _records(lines[skipped:], separator)
    rows: list[Row] = [
        (skipped + offset, cells)
        for offset, cells in records
        if any(cells) and not (_NO_ROW.fullmatch(cells[0]) and (len(cells) == 1 or not header))
    ]
    titles = [line for _, line in top[: first if named is None else named]]
    return Table(path, header, rows, header_line, separator, titles)


def sheet_table(grid: list[list[str]], path: Path, reading: Reading) -> Table | None:
    rows: list[Row] = [(number, cells) for number, cells in enumerate(grid, 1) if any(cells)]
    top = [cells for _, cells in rows[:_TITLE_LINES]]
    start = _start(top, _places_audio, reading)
    if not (start := start or _start(top, partial(_names_a_recording, path), reading)):
        return None
    line, header = (None, []) if start.header is None else rows[start.header]
    titles = [" ".join(cells) for _, cells in rows[: start.first_row - bool(header)]]
    return Table(path, header, rows[start.first_row :], line, titles=titles)


def no_audio_column(path: Path, line: int | None = None) -> InputError:
    return InputError(
        "no column is named audio, or holds audio files' names or times; a manifest starts with a "
        "row of column names (audio, speaker, text) separated by tabs, commas or semicolons",
        path,
        line,
    )


def leave_out_row(cells: Sequence[str], why: str, reading: Reading) -> None:
    reading.account.record(Choice("row", "", None, why), " ".join(cells))


def _start(
    top: list[list[str]], places_audio: Callable[[list[str]], bool], reading: Reading
) -> _Start | None:
    """At the row that names the most columns, or else at the first that places some audio."""
    given = {key_of(name) for _, name in reading.options.columns if isinstance(name, str)}
    named = {}
    for at, cells in enumerate(top):
        columns = named_columns(cells[:MOST_COLUMNS])
        count = len(columns) + len(given & set(map(key_of, cells[:MOST_COLUMNS])))
        if ("audio" in columns or count > 1) and not any(map(names_audio, cells)):
            named[at] = count
    placing = [at for at, cells in enumerate(top) if places_audio(cells)]
    if named:
        best = max(named, key=named.__getitem__)
        # A title such as "Recording" is not the header of the wider table under it.
        if named[best] > 1 or not placing or placing[0] <= best + 1:
            is_split = len(top[best]) > 1 or not placing or len(top[placing[0]]) == 1
            return _Start((2 if is_split else 0, named[best]), best, best + 1)
    if not placing:
        return None
    first, certainty = placing[0], (1, sum(len(top[at]) > 1 for at in placing))
    above, width = top[first - 1] if first else [], len(list(filter(None, top[first])))
    is_header = len(list(filter(None, above))) >= max(2, width - 1) and above[0][:1] != "#"
    return _Start(certainty, first - 1 if is_header else None, first)


def _places_audio(cells: list[str]) -> bool:
    if cells[0].lstrip('"').startswith("#"):
        return False
    has_times = sum(bool(TIME.fullmatch(cell)) for cell in cells) >= 2
    return has_times or any(map(names_audio, cells))


def _opens_with_audio(top: list[list[str]], start: _Start) -> bool:
    """Rather than with an id, as a line of a wav.scp does."""
    return start.header is None and not any(map(names_audio, top[start.first_row][1:]))


def _names_a_recording(table: Path, cells: list[str]) -> bool:
    """Without its extension, as LJSpeech and LibriSpeech do."""
    return is_audio(path := locate(cells[0], audio_folders(table))) and is_file(path)


def _records(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    """Each record's first line and cells. A stray quote never swallows the rows after it."""
    if separator == " ":
        return [(number, _cells(text, separator)) for number, text in enumerate(lines, 1)]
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
        "\t" in line or any(names_audio(part.strip()) for part in line.split(separator))
        for line in later_lines
    )


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split(maxsplit=1) or [""]
    try:
        cells = next(csv.reader([line], delimiter=separator, strict=True, skipinitialspace=True))
    except csv.Error:  # quotation marks that are part of the text, as in Common Voice
        cells = line.split(separator)
    return [cell.strip() for cell in cells] or [""]
