"""Recognising the form of one file, and reading it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from earmark.corpus.account import Choice
from earmark.corpus.readers.chat import read_chat
from earmark.corpus.readers.columns import Columns
from earmark.corpus.readers.elan import read_elan
from earmark.corpus.readers.exmaralda import read_exmaralda
from earmark.corpus.readers.flex import read_flex
from earmark.corpus.readers.json_rows import json_records, json_table
from earmark.corpus.readers.lhotse import is_lhotse, read_lhotse
from earmark.corpus.readers.manifest import manifest_entries
from earmark.corpus.readers.pangloss import read_pangloss
from earmark.corpus.readers.reading import Entry, Reading, ReadOptions
from earmark.corpus.readers.subtitles import read_subtitles
from earmark.corpus.readers.table import Table, delimited_table, no_audio_column, sheet_table
from earmark.corpus.readers.textgrid import read_textgrid
from earmark.corpus.readers.timed_table import (
    form_of_timed_table,
    is_timed_table,
    timed_annotations,
)
from earmark.corpus.readers.toolbox import read_toolbox
from earmark.corpus.readers.transcriber import read_transcriber
from earmark.corpus.tiers.tier import Annotations, Role
from earmark.errors import InputError
from earmark.limits import LARGEST_ANNOTATION_BYTES
from earmark.workbook import WORKBOOK_SUFFIXES, read_workbook

TABLE_SUFFIXES = (".tsv", ".csv", *WORKBOOK_SUFFIXES)
_OPENING = 5000  # characters that tell a form


class Form(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    opening: str  # a pattern that tells the form in a .txt or .xml file
    read: Callable[[Path, Reading], list[Annotations]]


# Best first: of two files for one recording, the later is taken to be an export of the earlier.
FORMS = (
    Form("ELAN", (".eaf",), "<ANNOTATION_DOCUMENT", read_elan),
    Form("TextGrid", (".textgrid",), r'\A\s*File type = "ooTextFile', read_textgrid),
    Form("EXMARaLDA", (".exb",), "<basic-transcription", read_exmaralda),
    Form("Transcriber", (".trs",), r"<Trans[\s>]", read_transcriber),
    Form("FLEx text", (".flextext",), "<interlinear-text", read_flex),
    Form("Pangloss XML", (), r"<(TEXT|WORDLIST)[\s>]", read_pangloss),
    Form("CHAT", (".cha",), r"\A\s*@(UTF8|Begin)", read_chat),
    Form("Toolbox", (".tbt", ".sht"), r"\A\s*\\(_sh|id|ref)\s", read_toolbox),
    Form("WebVTT", (".vtt",), r"\A\s*WEBVTT", read_subtitles),
    Form("SRT", (".srt",), r"\A\s*\d*\s*\d+:\d\d:\d\d[,.]\d+ *-->", read_subtitles),
)
# Only Audacity's and ELAN's layouts, so that no plain transcript is mistaken for a table.
_TIMED_TEXT = re.compile(r"(?m)^([^\t\n]*\t){0,3}[\d:.,]+ *\t *[\d:.,]+ *\t")
_ELANS_HEADER = re.compile(r'(?m)^"?Begin Time')


@dataclass
class Contents:
    """A manifest's rows are utterances as they stand, whereas tiers are still to be chosen."""

    entries: list[Entry] = field(default_factory=list)
    annotations: list[Annotations] = field(default_factory=list)


def _form_of(path: Path, opening: str) -> Form | None:
    """None for a table, and for what is no transcript."""
    suffix = path.suffix.lower()
    fitting = (
        f for f in FORMS if suffix in f.suffixes or (opening and re.search(f.opening, opening))
    )
    return next(fitting, None)


def rank_of(path: Path) -> int | None:
    """A form's place in `FORMS`, with tables of times after the last. None for other files."""
    if form := _form_of(path, opening := _opening(path)):
        return FORMS.index(form)
    is_timed = path.suffix.lower() == ".txt" and _TIMED_TEXT.search(opening)
    return len(FORMS) if is_timed or _ELANS_HEADER.search(opening) else None


def has_tiers(path: Path, reading: Reading) -> bool:
    try:
        return any(file.filled for file in read_file(path, reading.trial()).annotations)
    except InputError:
        return False


def _opening(path: Path) -> str:
    """In any code page, so that a fault in the text is reported by the right reader."""
    if path.suffix.lower() not in (".txt", ".xml", ".csv", ".tsv") or not path.is_file():
        return ""
    try:
        return Reading(ReadOptions("latin-1"), []).text(path, LARGEST_ANNOTATION_BYTES)[:_OPENING]
    except InputError:
        return ""


def read_file(path: Path, reading: Reading) -> Contents:
    if form := _form_of(path, _opening(path)):
        reading.account.forms[form.name] += 1
        return Contents(annotations=form.read(path, reading))
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _read_workbook(path, reading)
    text = reading.text(path)
    if not text.strip():
        raise InputError("the manifest is empty", path)
    if path.suffix.lower() == ".xml" or re.match(r"\s*<\?xml", text):
        raise InputError("this XML is in no form that can be read; export it for ELAN", path)
    if path.suffix.lower() in (".json", ".jsonl") or re.match(r"\s*(\[\s*)?\{", text):
        records = list(json_records(text, path, reading))
        if records and is_lhotse(records[0][1]):
            return Contents(read_lhotse(path, records, reading))
        return _read_table(json_table(records, path), reading)
    return _read_table(delimited_table(text, path, reading), reading)


def _read_table(table: Table, reading: Reading) -> Contents:
    if {"keyword", "verdict"} <= set(table.header):
        raise InputError(f"these are {Role.HITS}, not a transcript", table.path)
    columns = Columns(table, reading)
    if is_timed_table(columns):
        reading.account.forms[form_of_timed_table(columns)] += 1
        return Contents(annotations=timed_annotations(columns, reading))
    if "audio" not in columns.places:
        raise no_audio_column(table.path, table.header_line)
    reading.account.forms["manifest" if table.header else "manifest with no header"] += 1
    return Contents(manifest_entries(columns, reading))


def _read_workbook(path: Path, reading: Reading) -> Contents:
    """Every sheet that lists transcribed speech, or else every one that lists audio."""
    grids, tables, transcribed = read_workbook(path), {}, {}
    for name, grid in grids.items():
        with suppress(InputError):
            if table := sheet_table(grid, path, reading):
                tried = _read_table(table, reading.trial())
                tables[name] = table
                if tried.annotations or any(entry.text for entry in tried.entries):
                    transcribed[name] = table
    if not tables:
        raise no_audio_column(path)
    contents = Contents()
    for name, grid in grids.items():
        sample = " ".join(next((row for row in grid if any(row)), []))
        if table := (transcribed or tables).get(name):
            reading.account.record(Choice("sheet", name, "a table", "it lists speech"), sample)
            own = _read_table(table, reading)
            contents.entries += own.entries
            contents.annotations += own.annotations
        else:
            why = f"it lists no {'text' if name in tables else 'audio'}"
            reading.account.record(Choice("sheet", name, None, why), sample)
    return contents
