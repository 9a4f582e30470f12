"""The units of sound that searches below the word work with, numbered. Unit 0 is any silence."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.search.keywords import Queries
from earmark.vocabulary.pronouncer import Pronouncer
from kaldi_bridge.lang import ENDS_WORD, PhoneSet, unit_of

SILENCE = 0
_MOST_VARIANTS = 4  # of a keyword whose words have several pronunciations

Spelling = tuple[tuple[int, ...], ...]  # the units of each word of a keyword


@dataclass(frozen=True)
class UnitSet:
    names: list[str]
    of_phone: np.ndarray
    phone_ends_word: np.ndarray

    @classmethod
    def of_phones(cls, phones: PhoneSet) -> "UnitSet":
        silent = {0, *phones.silence}
        units = ["" if n in silent else unit_of(name) for n, name in enumerate(phones.names)]
        names, of_phone = np.unique(units, return_inverse=True)
        places = phones.boundaries
        ends = [n in silent or places[n] in ENDS_WORD for n in range(len(units))]
        return cls(names.tolist(), of_phone, np.array(ends))

    def __len__(self) -> int:
        return len(self.names)


class Speller:
    """Gives keywords, known or not, as numbered units."""

    def __init__(self, units: UnitSet, pronounce: Callable[[str], Iterable[Iterable[str]]]):
        """`pronounce` gives the unit names of each way to say a word."""
        self.units, self._pronounce = units, pronounce
        self._numbers = {name: number for number, name in enumerate(units.names)}
        self._words: dict[str, list[tuple[int, ...]]] = {}

    @classmethod
    def read(cls, lang: Path) -> "Speller":
        pronouncer = Pronouncer.read(lang)
        return cls(
            UnitSet.of_phones(PhoneSet.read(lang)),
            lambda word: ([u.name for u in way.units] for way in pronouncer.pronunciations(word)),
        )

    def word(self, word: str) -> list[tuple[int, ...]]:
        """Letters that have no unit, such as those of another script, are passed over."""
        if word not in self._words:
            numbers = self._numbers
            ways = (tuple(numbers[u] for u in way if u in numbers) for way in self._pronounce(word))
            self._words[word] = [units for units in ways if units]
        return self._words[word]

    def sentence(self, words: Iterable[str]) -> list[int]:
        return [unit for word in words for way in self.word(word)[:1] for unit in way]

    def spell(self, queries: Queries) -> list[tuple[int, Spelling]]:
        """Each way of saying each query, with the query's place in `queries`."""
        spellings = []
        for number, words in enumerate(queries.values()):
            variants: list[Spelling] = [()]
            for word in words:
                variants = [(*v, units) for v in variants for units in self.word(word)]
                del variants[_MOST_VARIANTS:]
            spellings += [(number, variant) for variant in variants]
        return spellings
