"""Single values as NIST's files spell them."""

import math
from pathlib import Path
from typing import NamedTuple

from earmark.errors import InputError
from earmark.limits import LATEST_TIME


class Place(NamedTuple):
    """A line of a file: it parses the values found there, and takes the blame for bad ones."""

    path: Path
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)

    def number(self, name: str, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{name} is {text[:40]!r}; expected a number such as 1.25")
        return value

    def seconds(self, name: str, text: str) -> float:
        value = self.number(name, text)
        if value < 0:
            raise self.error(f"{name} is {value:g}; a time cannot be negative")
        if value > LATEST_TIME:
            raise self.error(f"{name} is {value:g}; a time cannot be over {LATEST_TIME:,} seconds")
        return value

    def channel(self, text: str) -> int:
        if not text.strip().isdecimal() or len(text) > 9:
            raise self.error(f"channel is {text[:40]!r}; expected a whole number such as 1")
        return int(text)


def format_seconds(seconds: float) -> str:
    """Two to four decimals: KWSEval keeps no more, and the schemas forbid exponents."""
    return f"{seconds:.4f}".removesuffix("0").removesuffix("0")


def format_token(text: str) -> str:
    """`text` as one field of a line that is split on white space and where `;;` is a comment."""
    return "_".join(text.split()).replace(";;", "__") or "<NA>"
