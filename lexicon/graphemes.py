"""A grapheme: what one character adds to a pronunciation."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from lexicon.entries import Unit


class Role(Enum):
    LETTER = auto()  # sounds as it stands
    CONSONANT = auto()  # carries an inherent vowel
    SUBJOINED = auto()  # a consonant that takes over the inherent vowel of the one before
    VOWEL_SIGN = auto()  # replaces an inherent vowel
    VOWEL_LETTER = auto()  # follows an inherent vowel
    VOWEL_POINT = auto()  # an abjad's vowel, written on the consonant before it
    VIRAMA = auto()  # removes an inherent vowel
    LETTER_MARK = auto()  # tags the letter that it sits on
    VOWEL_MARK = auto()  # tags its syllable's vowel
    FORWARD_MARK = auto()  # tags the next unit
    SILENT = auto()


@dataclass(frozen=True)
class Grapheme:
    role: Role
    units: tuple[Unit, ...] = ()
    tag: str = ""  # what a mark adds
    script: str = ""


def make_unit(root: str, script: str, tags: Iterable[str] = ()) -> Unit:
    """A unit whose first tag is its script, if it has one."""
    return Unit(root, tuple(tag for tag in (script, *tags) if tag))


def sounding(role: Role, root: str, script: str, tags: Iterable[str] = ()) -> Grapheme:
    """A grapheme of one unit."""
    return Grapheme(role, (make_unit(root, script, tags),), script=script)
