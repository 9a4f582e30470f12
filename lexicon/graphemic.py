"""Pronunciations from spelling alone, for any script."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from lexicon.abugidas import in_spoken_order, is_vowel, read_brahmic
from lexicon.alphabets import read_alphabetic
from lexicon.entries import SPECIAL_WORDS, Lexicon, Pronunciation, Unit
from lexicon.errors import LexiconError
from lexicon.graphemes import Grapheme, Role, make_unit
from lexicon.names import has, name_of
from lexicon.syllabaries import read_syllabic

# These mark clusters but not finals, so a bare consonant after a vowel closes its syllable.
_UNMARKED_FINALS = {"khmer", "tai-tham"}
# A token such as <hes> names a sound and does not spell it.
_EVENT = re.compile(r"<([\w-]+)>")


def graphemic_lexicon(words: Iterable[str], *, inherent_vowels: bool = True) -> Lexicon:
    """One pronunciation for each distinct word, in the order given."""
    return {
        word: [pronounce(word, inherent_vowels=inherent_vowels)] for word in dict.fromkeys(words)
    }


def pronounce(word: str, *, inherent_vowels: bool = True) -> Pronunciation:
    """The word's units, never none. `inherent_vowels` adds the vowels that abugidas imply."""
    if not word:
        raise LexiconError("an empty word has no pronunciation")
    if word in SPECIAL_WORDS:
        return Pronunciation((SPECIAL_WORDS[word],))
    text = unicodedata.normalize("NFKC", word)
    if event := _EVENT.fullmatch(text):
        return Pronunciation((Unit(event[1].upper()),))
    reader = _Reader(inherent_vowels)
    for character in in_spoken_order(text):
        for grapheme in _graphemes(character):
            reader.read(grapheme)
    # A word of marks or punctuation alone is spelt out.
    units = reader.finish() or tuple(Unit(name_of(character).label) for character in text)
    return Pronunciation(units)


@cache
def _graphemes(character: str) -> tuple[Grapheme, ...]:
    # Two-part vowels and voiced kana decompose by shape, not by sound.
    whole = is_vowel(character) or has(character, "Script=Hiragana", "Script=Katakana")
    parts = character if whole else unicodedata.normalize("NFD", character)
    return tuple(
        read_brahmic(part) or read_syllabic(part) or read_alphabetic(part)
        for part in map(_lower_case, parts)
    )


def _lower_case(character: str) -> str:
    lower = character.lower()
    return lower if len(lower) == 1 else character


class _Reader:
    """Gathers a word's units from left to right."""

    def __init__(self, inherent_vowels: bool):
        self._inherent_vowels = inherent_vowels
        self._units: list[Unit] = []
        self._letter = -1  # the unit that a diacritic would sit on
        self._vowel = -1  # the latest vowel of an abugida
        self._owed_vowel: Unit | None = None  # inherent, and spoken unless a sign removes it
        self._waiting_tags: list[str] = []  # for the next unit

    def read(self, grapheme: Grapheme) -> None:
        match grapheme.role:
            case Role.LETTER:
                self._pay_vowel()
                self._add_letter(grapheme)
            case Role.CONSONANT:
                self._pay_vowel()
                self._add_consonant(grapheme)
            case Role.SUBJOINED:
                self._add_consonant(grapheme)
            case Role.VOWEL_LETTER:
                self._pay_vowel()
                self._add_vowel(grapheme.units[0])
                self._letter = self._vowel
            case Role.VOWEL_SIGN:
                self._add_vowel(grapheme.units[0])
            case Role.VOWEL_POINT:
                self._add(grapheme.units[0])
            case Role.VIRAMA:
                self._owed_vowel = None
            case Role.LETTER_MARK:
                self._tag(self._letter, grapheme.tag)
            case Role.VOWEL_MARK:
                self._pay_vowel()
                # Thai writes a tone on the consonant even when the vowel is yet to come.
                self._tag(self._vowel if self._after_vowel else -1, grapheme.tag)
            case Role.FORWARD_MARK:
                self._pay_vowel()
                self._waiting_tags.append(grapheme.tag)

    def finish(self) -> tuple[Unit, ...]:
        self._pay_vowel()
        if self._units:
            for tag in self._waiting_tags:
                self._tag(len(self._units) - 1, tag)
        return tuple(self._units)

    @property
    def _after_vowel(self) -> bool:
        return 0 <= self._vowel == len(self._units) - 1

    def _add(self, unit: Unit) -> None:
        while self._waiting_tags:
            unit = _tagged(unit, self._waiting_tags.pop(0))
        self._units.append(unit)

    def _add_letter(self, grapheme: Grapheme) -> None:
        for unit in grapheme.units:
            self._add(unit)
        self._letter = len(self._units) - 1

    def _add_consonant(self, grapheme: Grapheme) -> None:
        is_final = self._after_vowel and grapheme.script in _UNMARKED_FINALS
        has_vowel = self._inherent_vowels and not is_final
        self._add_letter(grapheme)
        self._owed_vowel = _inherent_vowel(grapheme.script) if has_vowel else None

    def _add_vowel(self, unit: Unit) -> None:
        self._add(unit)
        self._vowel, self._owed_vowel = len(self._units) - 1, None

    def _pay_vowel(self) -> None:
        if self._owed_vowel:
            self._add_vowel(self._owed_vowel)

    def _tag(self, index: int, tag: str) -> None:
        if index < 0:
            self._waiting_tags.append(tag)
        else:
            self._units[index] = _tagged(self._units[index], tag)


@cache
def _inherent_vowel(script: str) -> Unit:
    return make_unit("a", script)


@cache
def _tagged(unit: Unit, tag: str) -> Unit:
    return unit if tag in unit.tags else Unit(unit.root, (*unit.tags, tag))
