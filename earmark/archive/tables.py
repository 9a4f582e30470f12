"""Rows of text that a terminal or a spreadsheet takes for nothing but text."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from earmark.scoring.summary import as_text_cell


def printable(text: str) -> str:
    """Without what would steer a terminal, or could not be encoded."""
    return "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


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
