"""Every word that a shard's lattices find at all likely, for patterns to be matched in."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from earmark.errors import InputError
from earmark.vocabulary.base import Word

FORMAT_VERSION = 1


class Guesses(NamedTuple):
    spellings: list[str]
    place: np.ndarray  # in the shard
    start: np.ndarray  # hundredths of a second into the recording
    end: np.ndarray
    spelling: np.ndarray
    chance: np.ndarray

    @classmethod
    def of(cls, by_place: Sequence[Sequence[Word]]) -> "Guesses":
        numbers: dict[str, int] = {}
        rows = [
            (place, round(100 * start), round(100 * end), numbers.setdefault(text, len(numbers)))
            for place, words in enumerate(by_place)
            for text, start, end, _ in words
        ]
        chances = np.array([word.confidence for words in by_place for word in words], np.float32)
        return cls._make([list(numbers), *np.array(rows, np.int32).reshape(-1, 4).T, chances])

    def write(self, path: Path) -> None:
        spellings = np.frombuffer("\n".join(self.spellings).encode(), np.uint8)
        arrays: dict[str, Any] = self._asdict()
        arrays |= {"spellings": spellings, "format_version": FORMAT_VERSION}
        np.savez_compressed(path, allow_pickle=False, **arrays)

    @classmethod
    def read(cls, path: Path) -> "Guesses":
        with path.open("rb") as file, np.load(file) as stored:
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError("a newer Earmark made this index; upgrade to read it", path)
            spellings = stored["spellings"].tobytes().decode().split("\n")
            return cls._make([spellings, *(stored[name] for name in cls._fields[1:])])


def pool(words: Iterable[Word]) -> list[Word]:
    """Overlapping guesses at one spelling become one, with the times of the likeliest."""
    by_text: dict[str, list[Word]] = defaultdict(list)
    for word in sorted(words, key=lambda word: -word.confidence):
        kept = by_text[word.text]
        for number, other in enumerate(kept):
            if other.start <= (word.start + word.end) / 2 <= other.end:
                kept[number] = other._replace(confidence=other.confidence + word.confidence)
                break
        else:
            kept.append(word)
    return [word for kept in by_text.values() for word in kept]
