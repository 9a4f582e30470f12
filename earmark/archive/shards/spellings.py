"""Finding a shard's guesses by their spelling, without looking at the others."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from earmark.archive.queries import Matcher, bare_letters
from earmark.archive.shards.shard import Shard
from earmark.search.ragged import Ragged, gather
from earmark.vocabulary.base import Word


def spelling_tables(spellings: Sequence[str], of_guesses: np.ndarray) -> dict[str, Ragged]:
    """Each bare spelling stands between spaces, which so mark its edges."""
    rows = np.arange(len(of_guesses), dtype=np.int32)
    return {
        "bare_spellings": Ragged.of_texts([f" {bare_letters(one)} " for one in spellings]),
        "guesses_of": Ragged.of(of_guesses, rows, len(spellings)),
    }


def texts_of(table: Ragged, numbers: np.ndarray) -> list[str]:
    offsets, rows = gather([(table, numbers, numbers + 1)])
    letters, edges = rows.tobytes(), offsets.tolist()
    return [letters[part].decode() for part in map(slice, edges, edges[1:])]


class Spellings:
    def __init__(self, shard: Shard):
        self._shard, self._spellings = shard, shard.table("spellings")
        self._by_place, self.guesses = shard.table("guesses")

    @cached_property
    def _tables(self) -> Sequence[Ragged]:
        if "guesses_of" in self._shard.arrays:
            return self._shard.table("bare_spellings"), self._shard.table("guesses_of")
        everything = self.texts(np.arange(len(self._spellings.offsets) - 1))
        return list(spelling_tables(everything, self.guesses["spelling"]).values())

    def texts(self, numbers: np.ndarray) -> list[str]:
        return texts_of(self._spellings, numbers)

    def fitting(self, matcher: Matcher) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the guesses that fit, and the spelling of each."""
        bare, guesses_of = self._tables
        found = [
            one.start() for one in re.finditer(re.escape(matcher.clue.encode()), bare.rows.data)
        ]
        numbers = np.unique(bare.offsets.searchsorted(np.array(found, int), "right") - 1)
        texts = np.array(self.texts(numbers), object)
        fits = np.array([matcher(text) for text in texts], bool)
        offsets, rows = gather([(guesses_of, numbers[fits], numbers[fits] + 1)])
        order = np.argsort(rows)
        return rows[order], np.repeat(texts[fits], np.diff(offsets))[order]

    def places_of(self, rows: np.ndarray) -> np.ndarray:
        return self._by_place.searchsorted(rows, "right") - 1

    def near(self, place: int, start: float, end: float) -> Iterator[Word]:
        own = self._shard.table("guesses").group(place)
        return self.words(own[(own["end"] > 100 * start) & (own["start"] < 100 * end)])

    def words(self, guesses: np.ndarray) -> Iterator[Word]:
        texts = self.texts(guesses["spelling"].astype(int))
        for text, (start, end, _, chance) in zip(texts, guesses.tolist(), strict=True):
            yield Word(text, start / 100, end / 100, chance)
