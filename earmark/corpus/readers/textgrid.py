"""Praat TextGrids, in the long and the short text form."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from earmark.corpus.readers.reading import Reading
from earmark.corpus.tiers.exports import is_as_transcribed
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier
from earmark.errors import InputError
from earmark.limits import LARGEST_ANNOTATION_BYTES

# Praat reads only strings and free-standing numbers; the long form's labels are comments.
_TOKEN = re.compile(
    r'"(?P<string>[^"]*(?:""[^"]*)*)"'
    r"|(?<![^\s=])(?P<number>[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?!\S)"
    r"|![^\n]*|\[[^\[\]\n]*\]"
)
# Earmark's own layout. Praat saves each value with a space after it.
_UNSAVED = '\nitem []:\n    item [1]:\n        class = "IntervalTier"\n'


def read_textgrid(path: Path, reading: Reading) -> list[Annotations]:
    with path.open("rb") as file:
        if file.read(12) == b"ooBinaryFile":
            raise InputError("this TextGrid is binary; in Praat, choose Save as text file", path)
    text = reading.text(path, LARGEST_ANNOTATION_BYTES)
    tiers = list(_tiers(_Tokens(text, path)))
    return [Annotations(path, tiers, is_draft=_UNSAVED in text and is_as_transcribed(tiers))]


class _Tokens:
    def __init__(self, text: str, path: Path):
        self.path, self.line = path, 1
        self._text, self._position = text, 0
        self._matches = (match for match in _TOKEN.finditer(text) if match.lastgroup)

    def string(self) -> str:
        return self._next("string").replace('""', '"')

    def number(self) -> float:
        if math.isinf(value := float(self._next("number"))):
            raise InputError("not a valid TextGrid: the number is too large", self.path, self.line)
        return value

    def _next(self, kind: str) -> str:
        match = next(self._matches, None)
        position = match.start() if match else len(self._text.rstrip())
        self.line += self._text.count("\n", self._position, position)
        self._position = position
        if match is None or match.lastgroup != kind:
            found = repr(match[0][:40]) if match else "the end of the file"
            cause = f"not a valid TextGrid: expected a {kind}, found {found}"
            raise InputError(cause, self.path, self.line)
        return match[kind]


def _tiers(tokens: _Tokens) -> Iterator[Tier]:
    if not tokens.string().startswith("ooTextFile") or tokens.string() != "TextGrid":
        raise InputError("not a TextGrid; in Praat, choose Save as text file", tokens.path, 1)
    _start, _end, count = tokens.number(), tokens.number(), tokens.number()
    for _ in range(int(count)):
        kind, name = tokens.string(), tokens.string()
        _start, _end, size = tokens.number(), tokens.number(), tokens.number()
        intervals = []
        for _ in range(int(size)):
            start = max(0.0, tokens.number())
            end = tokens.number() if kind == "IntervalTier" else start
            intervals.append(Interval(start, end, tokens.string(), tokens.line))
        yield Tier(name, intervals, stated=None if kind == "IntervalTier" else Role.POINTS)
