"""Kaldi's text tables: symbol tables, and lines of a key followed by fields."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from kaldi_bridge.errors import FormatError


def read_rows(path: Path) -> list[list[str]]:
    """The fields of each line. As in Kaldi, only ASCII white space separates them."""
    rows = []
    for number, line in enumerate(path.read_bytes().splitlines(), 1):
        try:
            rows.append([field.decode() for field in line.split()])
        except UnicodeDecodeError:
            raise FormatError(f"{path}:{number}: not UTF-8 text") from None
    return rows


def write_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    path.write_text(text, encoding="utf-8", newline="\n")


def read_transcripts(path: Path) -> dict[str, list[str]]:
    return {row[0]: row[1:] for row in read_rows(path) if row}


def read_symbols(path: Path) -> list[str]:
    """The symbols of a table such as `words.txt`, by id."""
    rows = read_rows(path)
    symbols = [""] * len(rows)
    for number, row in enumerate(rows, 1):
        if not row:
            continue
        if len(row) != 2 or not row[1].isdecimal() or len(row[1]) > 9 or int(row[1]) >= len(rows):
            raise FormatError(f"{path}:{number}: expected a symbol and an id below {len(rows)}")
        if symbols[int(row[1])]:
            raise FormatError(f"{path}:{number}: id {row[1]} is used twice")
        symbols[int(row[1])] = row[0]
    return symbols


def write_symbols(path: Path, symbols: Sequence[str]) -> None:
    write_rows(path, ((symbol, number) for number, symbol in enumerate(symbols)))
