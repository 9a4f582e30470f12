"""JSON Lines, or a JSON list of objects, as a table."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from earmark.corpus.readers.column_names import named_columns
from earmark.corpus.readers.reading import Reading
from earmark.corpus.readers.table import Row, Table
from earmark.errors import InputError
from earmark.limits import MOST_COLUMNS
from earmark.textfile import split_lines

_BEYOND_JSON = "the JSON is nested too deeply, or has a number of thousands of digits"

Record = tuple[int | None, dict[str, Any]]  # with its line


def json_records(text: str, path: Path, reading: Reading) -> Iterator[Record]:
    for line, value in _values(text, path, reading):
        if isinstance(value, dict):
            yield line, value
        else:
            reading.skip('a row must be an object, like {"audio": …, "text": …}', path, line)


def json_table(records: Iterable[Record], path: Path) -> Table:
    """Records may differ in their keys, and in the name that they give one field."""
    places: dict[str, int] = {}
    key_for_field: dict[str, str] = {}
    layouts: dict[tuple[str, ...], list[int]] = {}
    startless: set[tuple[str, ...]] = set()
    from_zero = []
    rows: list[Row] = []
    for line, record in records:
        if (keys := tuple(record)) not in layouts:
            fields = {at: field for field, at in named_columns(keys).items()}
            names = (
                key_for_field.setdefault(fields[at], key) if at in fields else key
                for at, key in enumerate(keys)
            )
            layouts[keys] = [places.setdefault(name, len(places)) for name in names]
            if {field.removesuffix("_ms") for field in fields.values()} & {"start", "end"} == {
                "end"
            }:
                startless.add(keys)
            if len(places) > MOST_COLUMNS:
                raise InputError(f"the rows have over {MOST_COLUMNS:,} keys", path, line)
        cells = [""] * len(places)
        for at, value in zip(layouts[keys], record.values(), strict=True):
            cells[at] = _cell(value)
        rows.append((line, cells))
        from_zero += [cells] if keys in startless else []
    # A start that is left out is zero, whereas an empty cell would be a fault.
    for at in (places[key] for field, key in key_for_field.items() if field.startswith("start")):
        for cells in (cells for cells in from_zero if at < len(cells)):
            cells[at] = "0"
    return Table(path, list(places), rows)


def _values(text: str, path: Path, reading: Reading) -> Iterator[tuple[int | None, Any]]:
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


def _cell(value: Any) -> str:
    if isinstance(value, dict):  # Hugging Face nests the path
        value = value.get("path")
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return "" if value is None else str(value).strip()
