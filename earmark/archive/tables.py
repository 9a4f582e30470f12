"""Rows of text that a terminal or a spreadsheet takes for nothing but text."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from earmark.scoring.summary import as_text_cell
from earmark.terminal.text import printable


def format_table(columns: Sequence[str], records: Iterable[dict[str, Any]]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return "YES" if value else "NO"
        value = ", ".join(value) if isinstance(value, list) else value
        return as_text_cell(printable(value)) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell(record[column]) for column in columns] for record in records)
    return text.getvalue()
