"""Corrected lines and the names of speakers, kept in the index's `corrections.json`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from earmark.archive.documents import reading, write_document
from earmark.locks import locked

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Correction:
    recording: str  # its key
    channel: int | None
    start: float
    end: float
    text: str  # as it was typed; empty if nothing is said there

    def holds(self, time: float) -> bool:
        return self.start <= time < self.end


@dataclass(frozen=True)
class Name:
    """Of whoever speaks at a time, so that it outlasts finding the speakers again."""

    recording: str
    channel: int | None
    time: float
    name: str


class Corrections:
    def __init__(self, index: Path):
        self.lines: list[Correction] = []
        self.names: list[Name] = []
        if (path := index / "corrections.json").exists():
            with reading(path, FORMAT_VERSION) as stored:
                for one in stored["lines"]:
                    typed = {"start": float(one["start"]), "end": float(one["end"])}
                    self.lines.append(Correction(**one | typed | {"text": one["text"].strip()}))
                for one in stored["names"]:
                    typed = {"time": float(one["time"]), "name": one["name"].strip()}
                    self.names.append(Name(**one | typed))

    def overlapping(self, line: Correction) -> list[Correction]:
        return [
            one
            for one in self.lines
            if one.recording == line.recording
            and (one.channel == line.channel or None in (one.channel, line.channel))
            and max(one.start, line.start) < min(one.end, line.end)
        ]


@contextmanager
def correcting(index: Path) -> Iterator[Corrections]:
    """What the block changes is saved."""
    with locked(index / ".corrections.lock", wait=True):
        yield (corrections := Corrections(index))
        lines, names = (list(map(vars, some)) for some in (corrections.lines, corrections.names))
        document = {"format_version": FORMAT_VERSION, "lines": lines, "names": names}
        write_document(index / "corrections.json", document)
