"""RTTM: the words that were really said, with their times."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from earmark.files import write_text
from earmark.nist.fields import Place, format_seconds, format_token
from earmark.textfile import read_lines

_LAYOUT = "type file channel start duration word subtype speaker confidence"
_SUBTYPES = {"lex", "fp", "frag", "un-lex", "for-lex", "other", "<NA>"}
_ROW_TYPE = re.compile(r"[A-Za-z_/-]+")


@dataclass(frozen=True)
class Lexeme:
    file: str
    channel: int
    start: float
    duration: float
    word: str
    subtype: str = "lex"
    speaker: str = "<NA>"

    @property
    def end(self) -> float:
        return round(self.start + self.duration, 4)


@dataclass(frozen=True)
class Turn:
    file: str
    channel: int
    start: float
    duration: float
    speaker: str

    @property
    def end(self) -> float:
        return round(self.start + self.duration, 4)


def read_rttm(path: Path, encoding: str | None = None) -> list[Lexeme]:
    """The LEXEME rows, in the file's order."""
    return [_parse_lexeme(*row) for row in _rows("LEXEME", path, encoding)]


def read_turns(path: Path, encoding: str | None = None) -> list[Turn]:
    """The SPEAKER rows, which only scoring by segments needs."""
    return [_parse_turn(*row) for row in _rows("SPEAKER", path, encoding)]


def _rows(kind: str, path: Path, encoding: str | None) -> Iterator[tuple[list[str], Place]]:
    for number, line in enumerate(read_lines(path, encoding), start=1):
        fields = line.partition(";;")[0].split()
        if not fields:
            continue
        place = Place(path, number)
        if fields[0].upper() == kind:
            yield fields, place
        elif len(fields) < 9 or not _ROW_TYPE.fullmatch(fields[0]):
            raise place.error(f"not an RTTM row: it begins {fields[0][:40]!r}; expected {_LAYOUT}")


def write_rttm(path: Path, lexemes: Iterable[Lexeme]) -> None:
    # KWSEval chains words wrongly unless they come in time order.
    ordered = sorted(lexemes, key=lambda lexeme: (lexeme.file, lexeme.channel, lexeme.start))
    write_text(path, "".join(map(_format_lexeme, ordered)))


def _parse_lexeme(fields: list[str], place: Place) -> Lexeme:
    # Newer RTTM has a tenth field; the subtype tells that from a name with a space in it.
    if len(fields) != 9 and not (len(fields) == 10 and fields[6] in _SUBTYPES):
        raise place.error(f"found {len(fields)} fields; expected 9: {_LAYOUT}")
    file, channel, start, duration, word, subtype, speaker = fields[1:8]
    return Lexeme(
        file,
        place.channel(channel),
        place.seconds("start", start),
        place.seconds("duration", duration),
        word,
        subtype,
        speaker,
    )


def _parse_turn(fields: list[str], place: Place) -> Turn:
    if len(fields) not in (9, 10):
        raise place.error(f"found {len(fields)} fields; expected 9: {_LAYOUT}")
    file, channel, start, duration, _, _, speaker = fields[1:8]
    times = place.seconds("start", start), place.seconds("duration", duration)
    return Turn(file, place.channel(channel), *times, speaker)


def _format_lexeme(lexeme: Lexeme) -> str:
    return (
        f"LEXEME {format_token(lexeme.file)} {lexeme.channel} {format_seconds(lexeme.start)} "
        f"{format_seconds(lexeme.duration)} {format_token(lexeme.word)} {lexeme.subtype} "
        f"{format_token(lexeme.speaker)} <NA>\n"
    )
