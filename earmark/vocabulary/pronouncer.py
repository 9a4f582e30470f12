"""Pronunciations for any word, in the units that training saw."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from earmark.corpus.text import Normaliser
from earmark.errors import InputError
from earmark.files import read_json, write_json, write_text
from earmark.textfile import read_lines
from kaldi_bridge.lang import Lang, PhoneSet
from lexicon.conversion import G2P
from lexicon.entries import (
    SPECIAL_WORDS,
    Lexicon,
    Pronunciation,
    Unit,
    format_lexicon,
    parse_entries,
)
from lexicon.errors import LexiconError
from lexicon.graphemic import pronounce
from lexicon.inventory import Inventory
from lexicon.supplied import parse_supplied
from lm.symbols import is_tag

_GUESSES = 2  # pronunciations, at most, of a word that a supplied lexicon lacks


@dataclass(frozen=True)
class Pronouncer:
    inventory: Inventory
    supplied: Lexicon | None  # without one, pronunciations come from spelling
    inherent_vowels: bool
    g2p_folder: Path | None = None  # where the model of the supplied lexicon is, once written

    @classmethod
    def create(cls, config: dict[str, Any], training_words: Iterable[str]) -> "Pronouncer":
        settings = config["lexicon"]
        supplied = read_supplied(config) if settings["file"] else None
        unbound = cls(Inventory([]), supplied, settings["inherent_vowels"])
        seen = {word: unbound._look_up(word) for word in training_words}
        if not any(variants for word, variants in seen.items() if word not in SPECIAL_WORDS):
            raise InputError("it has none of the words of train", settings["file"])
        return cls(Inventory.from_lexicon(seen), supplied, settings["inherent_vowels"])

    def pronunciations(self, word: str) -> list[Pronunciation]:
        """Empty only under a supplied lexicon, for a tag or a script that it lacks."""
        variants = self._look_up(word) or self._guess(word)
        return [self.inventory.cover(variant) for variant in variants]

    def lexicon(self, words: Iterable[str]) -> Lexicon:
        """Those of the words that can be pronounced."""
        return {word: variants for word in words if (variants := self.pronunciations(word))}

    def _guess(self, word: str) -> list[Pronunciation]:
        return [] if is_tag(word) else self._g2p.pronounce(word, _GUESSES)

    @cached_property
    def _g2p(self) -> G2P:
        return G2P.read(self.g2p_folder) if self.g2p_folder else G2P.train(self.supplied or {})

    def _look_up(self, word: str) -> list[Pronunciation]:
        if word in SPECIAL_WORDS:
            return [Pronunciation((SPECIAL_WORDS[word],))]
        if self.supplied is not None:
            return self.supplied.get(word, [])
        return [pronounce(word, inherent_vowels=self.inherent_vowels)]

    def lang(self, phones: PhoneSet, words: Iterable[str]) -> Lang:
        """Those of the words that can be pronounced, with the unknown word."""
        lexicon = {
            word: [[unit.name for unit in variant.units] for variant in variants]
            for word, variants in self.lexicon({*words, "<unk>"}).items()
        }
        return Lang.build(phones, lexicon)

    def write(self, folder: Path) -> None:
        units = [unit.name for unit in self.inventory.units]
        write_json(folder / "units.json", {"units": units, "inherent_vowels": self.inherent_vowels})
        if self.supplied is not None:
            write_text(folder / "supplied.txt", format_lexicon(self.supplied))
            self._g2p.write(folder / "g2p")

    @classmethod
    def read(cls, folder: Path) -> "Pronouncer":
        stored, path = read_json(folder / "units.json"), folder / "supplied.txt"
        supplied = parse_entries(read_lines(path)) if path.exists() else None
        inventory = Inventory(map(Unit.parse, stored["units"]))
        return cls(inventory, supplied, stored["inherent_vowels"], folder / "g2p")


def read_supplied(config: dict[str, Any]) -> Lexicon:
    """The user's lexicon, with its words normalised as transcripts are."""
    settings, normaliser = config["lexicon"], Normaliser(**config["text"])
    path = Path(settings["file"])
    try:
        lines = read_lines(path, config["corpus"]["encoding"])
        entries = parse_supplied(lines, settings["form"], settings["romanized"])
    except LexiconError as error:
        raise InputError(error.cause, path, error.line) from None
    lexicon: Lexicon = {}
    for spelling, variants in entries.items():
        words = normaliser.words(spelling)
        if len(words) == 1 and words[0] not in SPECIAL_WORDS:
            lexicon[words[0]] = list(dict.fromkeys(lexicon.get(words[0], []) + variants))
    return lexicon
