"""Units, pronunciations and lexicons, and their text form."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from urllib.parse import unquote

from lexicon.errors import LexiconError
from lm.symbols import is_tag

_SYLLABLE_START = "."
# Kaldi gives a leading # or < a meaning, and we give one to the rest.
_RESERVED = re.compile(r"^[#<.]|[%+\s\x00-\x1f]")


@dataclass(frozen=True, order=True)
class Unit:
    """A sound or a letter. Units of one root share a tree root; tags are tree questions."""

    root: str
    tags: tuple[str, ...] = ()

    @cached_property
    def name(self) -> str:
        """The unit as a Kaldi symbol, such as `a+latin+acute`."""
        return "+".join(_RESERVED.sub(_escape, part) for part in (self.root, *self.tags))

    @classmethod
    def parse(cls, name: str) -> "Unit":
        root, *tags = parts = [unquote(part) for part in name.split("+")]
        if not all(parts):
            raise LexiconError(f"unit {name!r} has an empty root or tag")
        return cls(root, tuple(tags))


@dataclass(frozen=True)
class Pronunciation:
    units: tuple[Unit, ...]
    syllables: tuple[int, ...] = ()  # where each starts in `units`; empty if unmarked


Lexicon = dict[str, list[Pronunciation]]

SPECIAL_WORDS = {
    "<silence>": Unit("SIL"),
    "<noise>": Unit("NOISE"),
    "<v-noise>": Unit("VNOISE"),
    "<unk>": Unit("UNK"),
}


def spelt_entries(lexicon: Lexicon) -> Iterator[tuple[str, Pronunciation]]:
    """Each word with each pronunciation, less tokens such as `<noise>` that only name a sound."""
    for word, pronunciations in lexicon.items():
        if not is_tag(word):
            yield from ((word, pronunciation) for pronunciation in pronunciations)


def format_lexicon(lexicon: Lexicon) -> str:
    """A line for each pronunciation: word, tab, units, with a dot before each marked syllable."""
    return "".join(
        f"{word}\t{_format_pronunciation(pronunciation)}\n"
        for word, pronunciations in lexicon.items()
        for pronunciation in pronunciations
    )


def parse_entries(lines: Iterable[str]) -> Lexicon:
    """Read what `format_lexicon` wrote."""
    lexicon: Lexicon = {}
    parse_unit = cache(Unit.parse)
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        word, _, names = line.partition("\t")
        units: list[Unit] = []
        syllables = []
        try:
            for name in names.split():
                if name == _SYLLABLE_START:
                    syllables.append(len(units))
                else:
                    units.append(parse_unit(name))
        except LexiconError as error:
            raise LexiconError(error.cause, number) from None
        if not word or not units:
            raise LexiconError("expected a word, a tab and the word's units", number)
        lexicon.setdefault(word, []).append(Pronunciation(tuple(units), tuple(syllables)))
    return lexicon


def _format_pronunciation(pronunciation: Pronunciation) -> str:
    names = [unit.name for unit in pronunciation.units]
    for start in reversed(pronunciation.syllables):
        names.insert(start, _SYLLABLE_START)
    return " ".join(names)


def _escape(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())
