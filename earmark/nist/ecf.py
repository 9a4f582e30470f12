"""The experiment control file (ECF): which stretches of audio are scored."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from earmark.files import write_text
from earmark.nist.fields import format_seconds
from earmark.nist.markup import Element, escaped, read_xml

_SOURCE_TYPES = ("bnews", "cts", "splitcts", "confmtg")


@dataclass(frozen=True)
class Excerpt:
    file: str
    channel: int
    start: float
    duration: float
    source_type: str = "bnews"

    @property
    def end(self) -> float:
        return round(self.start + self.duration, 4)


def read_ecf(path: Path) -> list[Excerpt]:
    return [_parse_excerpt(element) for element in read_xml(path, "ecf").each("excerpt")]


def write_ecf(path: Path, excerpts: Iterable[Excerpt], language: str) -> None:
    excerpts = list(excerpts)
    total = format_seconds(math.fsum(excerpt.duration for excerpt in excerpts))
    lines = [
        f'<ecf source_signal_duration="{total}" language="{escaped(language)}" version="1">',
        *map(_format_excerpt, excerpts),
        "</ecf>\n",
    ]
    write_text(path, "\n".join(lines))


def count_trials(excerpts: Iterable[Excerpt]) -> int:
    """KWSEval's chances for a false alarm: one a second, and one for all channels of a file."""
    ordered = sorted(excerpts, key=lambda excerpt: (excerpt.file, excerpt.start, excerpt.end))
    seconds = []
    for excerpt, following in zip_longest(ordered, ordered[1:]):
        end = excerpt.end
        if following is not None and following.file == excerpt.file:
            end = min(end, following.start)
        # Each side of a split call is its own file, so each counts for half.
        seconds.append((end - excerpt.start) * (0.5 if excerpt.source_type == "splitcts" else 1))
    return round(math.fsum(seconds))


def _parse_excerpt(element: Element) -> Excerpt:
    source_type = element["source_type"]
    if source_type not in _SOURCE_TYPES:
        expected = ", ".join(_SOURCE_TYPES)
        raise element.place.error(f"source_type is {source_type!r}; expected one of {expected}")
    return Excerpt(
        _recording_id(element["audio_filename"]),
        element.place.channel(element["channel"]),
        element.seconds("tbeg"),
        element.seconds("dur"),
        source_type,
    )


def _recording_id(audio_filename: str) -> str:
    stem, dot, extension = audio_filename.rpartition(".")
    return stem.rpartition("/")[2] if dot and extension else audio_filename


def _format_excerpt(excerpt: Excerpt) -> str:
    # Readers drop the last extension, so an id with a dot is given one to lose.
    name = f"{excerpt.file}.sph" if "." in excerpt.file else excerpt.file
    return (
        f'  <excerpt audio_filename="{escaped(name)}" channel="{excerpt.channel}" '
        f'tbeg="{format_seconds(excerpt.start)}" dur="{format_seconds(excerpt.duration)}" '
        f'source_type="{excerpt.source_type}"/>'
    )
