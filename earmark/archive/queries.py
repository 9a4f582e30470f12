"""What a typed query asks for: words, `stem*` and `*suffix`, and alternatives with `|`."""

import fnmatch
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from earmark.corpus.text import TAGS, Normaliser
from earmark.errors import InputError
from earmark.limits import MOST_ALTERNATIVES

# Unicode's combining classes for marks that spell a vowel or its absence, as in Thai and Hindi.
_SPELLING_CLASSES = {0, 8, 9, 84, 91, 103, 118, 129, 130, 132}
_TONE_LETTERS = re.compile("[\u02e5-\u02e9\ua700-\ua71f⁰¹²³⁴-⁹ˈˌ]")
_BETWEEN_PHRASES = re.compile(r"\s+\|\s*|\s*\|\s+")

Phrase = tuple[str, ...]


class Matcher(NamedTuple):
    """Says whether a spelling will do."""

    fits: Callable[[str], object]
    clue: str  # bare letters that every such spelling has; a space stands for its edge

    def __call__(self, spelling: str) -> bool:
        return bool(self.fits(spelling))


class Query(NamedTuple):
    keyword: str  # normalised, so that marks find it however it is typed
    phrases: list[Phrase]  # any of which will do
    has_wildcards: bool  # whether a `*` in them stands for any letters
    note: str | None  # of what was left out

    def is_pattern(self, phrase: Phrase) -> bool:
        return self.has_wildcards and any("*" in word for word in phrase)

    def letters(self, phrase: Phrase) -> list[str]:
        if not self.has_wildcards:
            return list(phrase)
        return [piece for word in phrase for piece in word.split("*") if piece]

    def matcher(self, word: str, *, ignore_diacritics: bool) -> Matcher:
        fold = without_diacritics if ignore_diacritics else str
        pattern = re.sub(r"[?\[]" if self.has_wildcards else r"[?\[*]", r"[\g<0>]", fold(word))
        match = re.compile(fnmatch.translate(pattern)).match
        pieces = f" {bare_letters(word)} ".split("*" if self.has_wildcards else "\n")
        fits = (lambda spelling: match(fold(spelling))) if ignore_diacritics else match
        return Matcher(fits, max(pieces, key=len))


def parse_query(text: str, normaliser: Normaliser, *, literal: bool = False) -> Query:
    """A sign that the orthography uses as a letter stays one."""
    signs = "" if literal else "".join(s for s in "*|" if s in text and s not in normaliser.keep)
    normaliser = replace(normaliser, keep=normaliser.keep + signs) if signs else normaliser
    sides, phrases, tags = [], list[Phrase](), []
    for side in _BETWEEN_PHRASES.split(text) if "|" in signs else [text]:
        tokens = normaliser.words(side)
        tags += [token for token in tokens if token in TAGS]
        words = (re.sub(r"\*+", "*", t) if "*" in signs else t for t in tokens if t not in TAGS)
        choices = [[*filter(None, w.split("|"))] if "|" in signs else [w] for w in words]
        if choices := list(filter(None, choices)):
            if len(phrases) + math.prod(map(len, choices)) > MOST_ALTERNATIVES:
                raise InputError(f"the query has over {MOST_ALTERNATIVES} alternatives; split it")
            sides.append(" ".join("|".join(one) for one in choices))
            phrases += product(*choices)
    lost = [*dict.fromkeys(loss.sign for loss in normaliser.losses(text)), *tags]
    note = _of_lost_signs(lost, literal) if lost else None
    return Query(" | ".join(sides), list(dict.fromkeys(phrases)), "*" in signs, note)


def _of_lost_signs(lost: list[str], literal: bool) -> str:
    named = ", ".join(f"“{s}”" if s.isprintable() else f"U+{ord(s):04X}" for s in lost)
    cause = f"{named} {'is' if len(lost) == 1 else 'are'} no part of a word, and so left out"
    if literal or set(lost).isdisjoint("-–?.^$[]()+%~/\\"):
        return cause
    return f"{cause}; the only patterns are stem*, *suffix, *part* and a|b"


def without_diacritics(word: str) -> str:
    return unicodedata.normalize("NFC", bare_letters(word))


def bare_letters(word: str) -> str:
    """Left decomposed, so that those of a word's part are a part of the word's."""
    if word.isascii():
        return word
    letters = unicodedata.normalize("NFD", _TONE_LETTERS.sub("", word))
    return "".join(c for c in letters if unicodedata.combining(c) in _SPELLING_CLASSES)
