"""A table of spoken examples: a corpus's manifest, with a keyword in place of the text."""

from pathlib import Path

from earmark.corpus.problems import Problem
from earmark.corpus.readers.column_names import key_of
from earmark.corpus.readers.columns import Columns
from earmark.corpus.readers.manifest import manifest_entries
from earmark.corpus.readers.reading import Entry, Reading, ReadOptions
from earmark.corpus.readers.table import Table, delimited_table, no_audio_column, sheet_table
from earmark.errors import InputError
from earmark.workbook import WORKBOOK_SUFFIXES, read_workbook

_KEYWORD_COLUMNS = ("keyword", "keywords", "word", "term", "query", "label", "text")


def manifest_rows(path: Path, encoding: str | None, problems: list[Problem]) -> list[Entry]:
    """Each has a keyword for its text. `problems` gets the warnings, and a faulty row raises."""
    table = _table(path, Reading(ReadOptions(encoding), problems))
    names = list(map(key_of, table.header))
    if not (name := next((name for name in _KEYWORD_COLUMNS if name in names), None)):
        cause = "no column is named keyword; the columns are keyword, audio, start and end"
        raise InputError(cause, path, table.header_line)
    reading = Reading(ReadOptions(encoding, columns=(("text", name),)), None)
    if "audio" not in (columns := Columns(table, reading)).places:
        raise no_audio_column(path, table.header_line)
    if not (entries := manifest_entries(columns, reading)):
        raise InputError("it lists no examples", path)
    if bare := next((one for one in entries if not one.text), None):
        raise InputError("the row has no keyword", path, bare.line)
    return entries


def _table(path: Path, reading: Reading) -> Table:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        tables = (sheet_table(grid, path, reading) for grid in read_workbook(path).values())
        if not (table := next(filter(None, tables), None)):
            raise no_audio_column(path)
        return table
    if not (text := reading.text(path)).strip():
        raise InputError("it lists no examples", path)
    return delimited_table(text, path, reading)
