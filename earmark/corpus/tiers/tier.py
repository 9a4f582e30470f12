"""What an annotation file holds, in whichever program's format it was written."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from earmark.corpus.conventions import spoken_text
from earmark.corpus.naming import is_nobody
from earmark.errors import InputError
from earmark.limits import MOST_TIERS

_LONGEST_JOINED_SECONDS = 15
_PHRASE_PAUSE = 0.15  # seconds
_SILENCES = ("sil", "sp", "<sil>", "<eps>")  # as aligners label the pauses between words


class Role(StrEnum):
    """What a tier holds, worded for messages."""

    SPEECH = "speech"
    SCRIPT = "a second script"
    WORDS = "single words"
    SPEAKERS = "speakers"
    TRANSLATION = "a translation"
    GLOSSES = "glosses"
    MORPHEMES = "morphemes"
    PHONES = "phones"
    NUMBERS = "reference numbers"
    NOTES = "notes"
    LABELS = "labels"
    ANNOTATIONS = "annotations of the speech"
    POINTS = "points in time"
    HITS = "Earmark's search hits"


class Interval(NamedTuple):
    start: float
    end: float
    text: str
    line: int | None
    speaker: str = ""


@dataclass(eq=False)
class Tier:
    name: str
    intervals: list[Interval]
    participant: str = ""
    parent: str | None = None  # the name of the tier that it annotates
    type: str = ""
    language: str = ""
    subdivides: bool = False  # it cuts its parent's intervals into parts
    controlled: bool = False  # its values come from a fixed list
    stated: Role | None = None  # where the format itself says what the tier holds
    source: Path | None = None  # its own file, where several files make up the tiers
    untimed: list[int] = field(default_factory=list)  # lines whose text has no times
    ignored: list[str] = field(default_factory=list)  # marks of pauses and of stretches to skip

    def __post_init__(self) -> None:
        written, self.intervals = self.intervals, []
        for interval in written:
            text = " ".join(interval.text.split())
            if spoken := spoken_text(text):
                same = spoken == interval.text
                self.intervals.append(interval if same else interval._replace(text=spoken))
            elif text:
                self.ignored.append(text)

    @cached_property
    def speaker(self) -> str:
        names = self.participant, self.name.partition("@")[2]
        return next((name for name in names if not is_nobody(name)), "")

    @property
    def sample(self) -> str:
        return max((one.text for one in self.intervals[:5]), key=len, default="")


class Link(NamedTuple):
    """A recording as an annotation file names it."""

    spellings: tuple[str, ...]  # paths or URLs, best first
    origin: float = 0.0  # the time in the recording at which the file's clock starts


@dataclass(eq=False)
class Annotations:
    source: Path
    tiers: list[Tier]
    links: list[Link] = field(default_factory=list)  # best first
    is_draft: bool = False  # Earmark recognised the text, and nobody has corrected it

    def __post_init__(self) -> None:
        if len(self.filled) > MOST_TIERS:
            raise InputError(f"the file has over {MOST_TIERS:,} tiers with text", self.source)

    @property
    def filled(self) -> list[Tier]:
        return [tier for tier in self.tiers if tier.intervals]


def links_to(*names: str | None) -> list[Link]:
    return [Link((name.strip(),)) for name in names if name and name.strip()]


def phrases(words: Iterable[Interval]) -> Iterator[Interval]:
    """Words that follow each other with no pause or full stop, joined."""
    phrase = None
    for word in words:
        if word.text in _SILENCES:
            continue
        if (
            phrase
            and phrase.speaker == word.speaker
            and 0 <= round(word.start - phrase.end, 3) < _PHRASE_PAUSE
            and word.end - phrase.start <= _LONGEST_JOINED_SECONDS
            and not phrase.text.rstrip().endswith((".", "?", "!"))
        ):
            phrase = phrase._replace(end=word.end, text=f"{phrase.text} {word.text}")
        else:
            yield from [phrase] if phrase else []
            phrase = word
    yield from [phrase] if phrase else []
