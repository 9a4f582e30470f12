"""The phone set and pronunciations, as Kaldi's `lang` directory holds them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.stream import Writer
from kaldi_bridge.formats.tables import read_rows, read_symbols, write_rows, write_symbols
from kaldi_bridge.formats.topology import SILENCE_HMM, SPEECH_HMM, Topology, write_topology

UNKNOWN_WORD = "<unk>"
OPTIONAL_SILENCE = 1  # the phone that may come between any two words
SILENCE_PROBABILITY = 0.5

_PLACES = {"_B": "begin", "_E": "end", "_I": "internal", "_S": "singleton"}
STARTS_WORD, ENDS_WORD = ("begin", "singleton"), ("end", "singleton")
_NOT_WORDS = ("#0", "<s>", "</s>")


@dataclass(frozen=True)
class PhoneSet:
    """A phone is a unit at one place in a word. Phone 0 stands for none."""

    names: list[str]
    silence: list[int]  # silence and noises, which context does not affect
    roots: list[list[int]]  # phones that share a monophone model and a tree root
    questions: list[list[int]]

    @classmethod
    def build(
        cls,
        silence_units: Sequence[str],
        unit_groups: Iterable[Sequence[str]],
        unit_questions: Iterable[Sequence[str]],
    ) -> "PhoneSet":
        """The first silence unit is the optional one. Every unit is in exactly one group."""
        speech = [group for group in unit_groups if group[0] not in silence_units]
        groups = [*([unit] for unit in silence_units), *speech]
        names, phones = ["<eps>"], {}
        for unit in (unit for group in groups for unit in group):
            places = ["", *_PLACES] if unit in silence_units else list(_PLACES)
            phones[unit] = range(len(names), len(names) + len(places))
            names += [unit + place for place in places]

        def phones_of(units: Iterable[str]) -> list[int]:
            return sorted(phone for unit in units for phone in phones[unit])

        silence = phones_of(silence_units)
        by_place = [
            [p for p in range(len(silence) + 1, len(names)) if names[p].endswith(places)]
            for places in (*((place,) for place in _PLACES), ("_B", "_S"), ("_E", "_S"))
        ]
        questions = [silence, *by_place, *map(phones_of, unit_questions)]
        return cls(names, silence, [phones_of(group) for group in groups], questions)

    @cached_property
    def ids(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @property
    def topology(self) -> Topology:
        phones = range(1, len(self.names))
        return {p: SILENCE_HMM if p in self.silence else SPEECH_HMM for p in phones}

    @cached_property
    def boundaries(self) -> dict[int, str]:
        return {p: _PLACES.get(name[-2:], "nonword") for p, name in enumerate(self.names) if p}

    def spell(
        self, units: Sequence[str], starts: bool = True, ends: bool = True
    ) -> tuple[int, ...]:
        """The phones of a word, or of a part that `starts` or `ends` one or neither."""
        places = [
            ("_I", "_E", "_B", "_S")[2 * (starts and n == 0) + (ends and n == len(units) - 1)]
            for n in range(len(units))
        ]
        return tuple(self.ids[unit + place] for unit, place in zip(units, places, strict=True))

    @classmethod
    def read(cls, folder: Path) -> "PhoneSet":
        def sets(name: str) -> list[list[int]]:
            return [list(map(int, row)) for row in read_rows(folder / name)]

        names = read_symbols(folder / "phones.txt")
        return cls(names, sets("silence.int")[0], sets("sets.int"), sets("extra_questions.int"))

    def write(self, folder: Path) -> None:
        write_symbols(folder / "phones.txt", self.names)
        write_rows(folder / "silence.int", [self.silence])
        write_rows(folder / "sets.int", self.roots)
        write_rows(folder / "extra_questions.int", self.questions)
        write_rows(folder / "word_boundary.int", self.boundaries.items())
        writer = Writer()
        write_topology(writer, self.topology)
        writer.save(folder / "topo")


@dataclass(frozen=True)
class Lang:
    phones: PhoneSet
    pronunciations: dict[str, list[tuple[int, ...]]]

    @classmethod
    def build(cls, phones: PhoneSet, lexicon: Mapping[str, Iterable[Sequence[str]]]) -> "Lang":
        return cls(phones, {w: sorted(set(map(phones.spell, lexicon[w]))) for w in sorted(lexicon)})

    @cached_property
    def words(self) -> list[str]:
        return ["<eps>", *self.pronunciations, *_NOT_WORDS]

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    @cached_property
    def has_word_parts(self) -> bool:
        places = self.phones.boundaries
        last_phones = (phones[-1] for all_ in self.pronunciations.values() for phones in all_)
        return any(places[phone] not in ENDS_WORD for phone in last_phones)

    @property
    def lattice_symbols(self) -> list[str]:
        """What the labels of this language's graphs and lattices stand for."""
        return self.phones.names if self.has_word_parts else self.words

    def known(self, words: Iterable[str]) -> list[str]:
        return [word if word in self.pronunciations else UNKNOWN_WORD for word in words]

    @classmethod
    def read(cls, folder: Path) -> "Lang":
        phones = PhoneSet.read(folder)
        pronunciations: dict[str, list[tuple[int, ...]]] = {}
        for word, *names in read_rows(folder / "lexicon.txt"):
            pronunciations.setdefault(word, []).append(tuple(phones.ids[name] for name in names))
        return cls(phones, pronunciations)

    def write(self, folder: Path) -> None:
        self.phones.write(folder)
        write_symbols(folder / "words.txt", self.words)
        rows = (
            [word, *(self.phones.names[phone] for phone in phones)]
            for word, variants in self.pronunciations.items()
            for phones in variants
        )
        write_rows(folder / "lexicon.txt", rows)


def unit_of(phone: str) -> str:
    return phone[:-2] if phone[-2:] in _PLACES else phone


def read_boundaries(path: Path) -> dict[int, str]:
    """Each phone's place in a word, from a `word_boundary.int`."""
    kinds, boundaries = ["nonword", *_PLACES.values()], {}
    for number, row in enumerate(read_rows(path), 1):
        if not row:
            continue
        if len(row) != 2 or not row[0].isdecimal() or row[1] not in kinds:
            raise FormatError(f"{path}:{number}: expected a phone id and one of {', '.join(kinds)}")
        boundaries[int(row[0])] = row[1]
    return boundaries
