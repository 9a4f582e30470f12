"""What every reader is given and what it yields."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from earmark.corpus.account import Account
from earmark.corpus.problems import Problem
from earmark.errors import InputError
from earmark.limits import LARGEST_ANNOTATION_BYTES, LARGEST_TEXT_BYTES, LATEST_TIME
from earmark.textfile import read_text, split_lines
from earmark.xmlfile import read_tree

_CLOCK_TIME = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):(\d+(?:\.\d*)?)")
_SPACE_OR_UNIT = re.compile(r"(?<=\d)(\s(?=\d{3})| ?s(ec)?$)")
_CHANNEL_NAMES = {"a": 1, "b": 2, "l": 1, "r": 2, "left": 1, "right": 2}


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None  # the code page of files that are not Unicode
    tiers: tuple[str, ...] = ()  # those that hold the speech; `*` is a wildcard
    allow_pipes: bool = False  # whether the commands in a wav.scp may run
    columns: tuple[tuple[str, str | int | None], ...] = ()  # fields, with names or numbers
    speaker_tier: str | None = None  # the tier that says who speaks
    with_untranscribed: bool = False  # whether a folder's recordings without a transcript count

    @classmethod
    def of(cls, corpus: Mapping[str, Any]) -> "ReadOptions":
        """From the `corpus` section of a configuration, or the keys of it that are set."""
        return cls(
            corpus.get("encoding"),
            tuple(corpus.get("tiers", ())),
            corpus.get("allow_pipes", False),
            tuple(corpus.get("columns", {}).items()),
            corpus.get("speaker_tier"),
        )


@dataclass
class Entry:
    """An utterance as its file describes it. Names that the file does not give are empty."""

    audio: Path
    text: str | None
    source: Path
    line: int | None = None
    start: float = 0.0
    end: float | None = None
    channel: int | None = None
    speaker: str = ""
    recording: str = ""
    id: str = ""
    command: str | None = None

    def __post_init__(self) -> None:
        if max(self.start, self.end or 0) > LATEST_TIME:
            cause = f"a time cannot be over {LATEST_TIME:,} seconds"
            raise InputError(cause, self.source, self.line)
        if self.end is not None and self.end <= self.start:
            raise InputError(
                f"the end ({self.end:g} s) is not after the start ({self.start:g} s)",
                self.source,
                self.line,
            )


class Reading:
    """One pass over a corpus: its options, and where its faults go."""

    def __init__(
        self, options: ReadOptions, problems: list[Problem] | None, account: Account | None = None
    ):
        self.account = account or Account()
        self.options = options
        self.skipped = 0
        self._problems = problems

    def trial(self) -> "Reading":
        """For finding out what a file is, with nothing reported."""
        return Reading(self.options, [])

    def text(self, path: Path, most: int = LARGEST_TEXT_BYTES) -> str:
        return read_text(path, self.options.encoding, most, self.warn)

    def lines(self, path: Path, most: int = LARGEST_TEXT_BYTES) -> list[tuple[int, str]]:
        """The lines that are not blank, trimmed, each with its number."""
        lines = enumerate(split_lines(self.text(path, most), path), 1)
        return [(number, line.strip()) for number, line in lines if line.strip()]

    def xml(self, path: Path, kind: str, *roots: str) -> Element:
        return read_tree(self.text(path, LARGEST_ANNOTATION_BYTES), path, kind, *roots)

    def warn(self, cause: str, path: Path, line: int | None = None) -> None:
        if self._problems is not None:
            self._problems.append(Problem(False, cause, path, line))

    def skip(self, cause: str, path: Path | str, line: int | None = None) -> None:
        """List a row or file that cannot be used, or raise if nobody keeps a list."""
        if self._problems is None:
            raise InputError(cause, path, line) from None
        self.skipped += 1
        self._problems.append(Problem(False, f"{cause} (skipped)", path, line))

    def fail(self, cause: str, path: Path) -> None:
        """List a fault that stops a run, or raise if nobody keeps a list."""
        if self._problems is None:
            raise InputError(cause, path)
        self._problems.append(Problem(True, cause, path))

    @contextmanager
    def skipping_faults(self, path: Path, line: int | None = None) -> Iterator[None]:
        """Skip the row or file if the block raises; the fault gets this place if it has none."""
        try:
            yield
        except InputError as error:
            self.skip(error.cause, error.path or path, error.line if error.path else line)


def parse_seconds(value: str) -> float:
    """A time written as `75.5`, `75,5` or `0:01:15.5`, with or without a thousands mark."""
    number = value if value.isascii() else unicodedata.normalize("NFKC", value)
    number = _SPACE_OR_UNIT.sub("", number)
    if "," in number:  # of a comma and a point, the later is the decimal mark
        thousands = "," if number.rfind(".") > number.rfind(",") else "."
        number = number.replace(thousands, "").replace(",", ".")
    if clock := _CLOCK_TIME.fullmatch(number):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    try:
        seconds = float(number)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(f"{value[:40]!r} is not a time; write seconds (75.5) or 0:01:15.5")
    return seconds


def excerpt(text: str, most: int = 50) -> str:
    """The start of some text, on one line and in quotation marks."""
    text = " ".join(text[: 4 * most].split())
    return f'"{text}"' if len(text) <= most else f'"{text[: most - 1]}…"'


def parse_channel(value: str) -> int:
    number = value.removesuffix(".0")  # as a table library writes a column with gaps
    if number.isdecimal() and len(number) < 10 and int(number) > 0:
        return int(number)
    if value.lower() in _CHANNEL_NAMES:
        return _CHANNEL_NAMES[value.lower()]
    raise InputError(f"{value[:40]!r} is not a channel; count from 1, or write A or B")
