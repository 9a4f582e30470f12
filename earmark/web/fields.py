"""Reading what the page sends, none of which is taken on trust, and what it is sent back."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from earmark.errors import InputError

Fields = Mapping[str, Any]

_LONGEST_SPAN = 60  # seconds


class Reply(NamedTuple):
    body: bytes
    content_type: str = "application/octet-stream"
    download_as: str | None = None
    part: str | None = None  # which bytes of a longer whole it is, as in Content-Range

    @classmethod
    def of_json(cls, value: Any) -> "Reply":
        return cls(json.dumps(value).encode(), "application/json")


def text(fields: Fields, name: str, most: int = 200) -> str:
    if not isinstance(value := fields.get(name), str) or len(value) > most:
        raise InputError(f"give a {name} of at most {most:,} characters")
    return value


def number(fields: Fields, name: str) -> float:
    try:
        value = float(fields[name])
    except (KeyError, TypeError, ValueError, OverflowError):
        value = math.nan
    if not 0 <= value < 1e9:
        raise InputError(f"{name} must be a number, and not negative")
    return value


def optional_number(fields: Fields, name: str) -> float | None:
    return None if fields.get(name) in (None, "") else number(fields, name)


def count(fields: Fields, name: str) -> int | None:
    """Such as a limit or a channel, which start from 1."""
    return None if (value := optional_number(fields, name)) is None else max(1, int(value))


def span(fields: Fields) -> tuple[float, float]:
    start, end = number(fields, "start"), number(fields, "end")
    if not 0 < round(end - start, 3) <= _LONGEST_SPAN:
        raise InputError(f"end must come after start, by at most {_LONGEST_SPAN} seconds")
    return start, end
