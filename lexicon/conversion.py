"""From spelling to sound (G2P) and from sound to spelling (P2G), learnt from a lexicon."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lexicon.entries import Lexicon, Pronunciation, Unit, spelt_entries
from lexicon.joint import Guesses, JointModel

_FIRST_CODE = 0x10000
_ENOUGH = 0.8  # once guesses hold this much of the probability, no more are given


class UnitCode:
    """Writes each unit as one character, as strings are quick to join, hash and sort."""

    def __init__(self, units: Iterable[Unit]):
        self.units = sorted(set(units))
        self._characters = {unit: chr(_FIRST_CODE + n) for n, unit in enumerate(self.units)}
        self._units = {character: unit for unit, character in self._characters.items()}

    @classmethod
    def of(cls, lexicon: Lexicon) -> "UnitCode":
        return cls(unit for _, one in spelt_entries(lexicon) for unit in one.units)

    def encode(self, units: Iterable[Unit]) -> str:
        """Units that the code lacks all become one character that stands for none of its own."""
        return "".join([self._characters.get(unit, "?") for unit in units])

    def decode(self, text: str) -> tuple[Unit, ...]:
        return tuple(map(self._units.__getitem__, text))


@dataclass(frozen=True)
class G2P:
    code: UnitCode
    model: JointModel

    @classmethod
    def train(cls, lexicon: Lexicon) -> "G2P":
        code = UnitCode.of(lexicon)
        pairs = [(_letters(word), code.encode(one.units)) for word, one in spelt_entries(lexicon)]
        return cls(code, JointModel.train(pairs))

    def pronounce(self, word: str, most: int = 1) -> list[Pronunciation]:
        """The likeliest first. Empty if the lexicon had none of the word's letters."""
        guesses = _leading(self.model.convert([_letters(word)])[0], most)
        return [Pronunciation(self.code.decode(sounds)) for sounds, _ in guesses]

    def write(self, folder: Path) -> None:
        self.model.write(folder)
        names = "".join(f"{unit.name}\n" for unit in self.code.units)
        (folder / "units.txt").write_text(names, encoding="utf-8", newline="\n")

    @classmethod
    def read(cls, folder: Path) -> "G2P":
        names = (folder / "units.txt").read_text(encoding="utf-8").split()
        return cls(UnitCode(map(Unit.parse, names)), JointModel.read(folder))


@dataclass(frozen=True)
class P2G:
    code: UnitCode
    model: JointModel

    @classmethod
    def train(cls, lexicon: Lexicon) -> "P2G":
        code = UnitCode.of(lexicon)
        pairs = [(code.encode(one.units), _letters(word)) for word, one in spelt_entries(lexicon)]
        return cls(code, JointModel.train(pairs))

    def spell(self, sounds: Sequence[str], most: int = 1) -> Iterator[Guesses]:
        """Spellings in NFC for each pronunciation, which is written in `code`."""
        for guesses in self.model.convert(sounds):
            yield [(unicodedata.normalize("NFC", word), p) for word, p in _leading(guesses, most)]


def _letters(word: str) -> str:
    """Decomposed, so that what is learnt of a letter also serves its accented forms."""
    return unicodedata.normalize("NFD", word)


def _leading(guesses: Guesses, most: int) -> Guesses:
    covered = 0.0
    for count, (_, probability) in enumerate(guesses[:most], 1):
        covered += probability
        if covered >= _ENOUGH:
            return guesses[:count]
    return guesses[:most]
