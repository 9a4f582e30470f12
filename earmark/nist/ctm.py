"""CTM: a transcript with a time and a confidence for every word."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from earmark.files import write_text
from earmark.nist.fields import format_seconds, format_token


@dataclass(frozen=True)
class TimedWord:
    file: str
    channel: int
    start: float
    duration: float
    word: str
    confidence: float


def write_ctm(path: Path, words: Iterable[TimedWord]) -> None:
    # sclite wants files and channels in byte order, which for UTF-8 is code-point order.
    ordered = sorted(words, key=lambda word: (word.file, str(word.channel), word.start))
    write_text(path, "".join(map(_format_word, ordered)))


def _format_word(word: TimedWord) -> str:
    return (
        f"{format_token(word.file)} {word.channel} {format_seconds(word.start)} "
        f"{format_seconds(word.duration)} {format_token(word.word)} {word.confidence:.3f}\n"
    )
