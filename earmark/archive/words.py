"""A recording's transcript as an index keeps it. Only the words that are asked for are made."""

from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np

from earmark.search.ragged import offsets_of
from earmark.vocabulary.base import Word

WORD = np.dtype([("start", "<f8"), ("end", "<f8"), ("confidence", "<f8"), ("bytes", "<i4")])


class Words(Sequence[Word]):
    """In order of time."""

    def __init__(self, rows: np.ndarray, letters: bytes):
        self.rows, self.letters, self._offsets = rows, letters, offsets_of(rows["bytes"])
        self.middles = (rows["start"] + rows["end"]) / 2

    @classmethod
    def of(cls, words: Sequence[Word]) -> "Words":
        texts = [word.text.encode() for word in words]
        rows = [(*word[1:], len(text)) for word, text in zip(words, texts, strict=True)]
        return cls(np.array(rows, WORD), b"".join(texts))

    def then(self, later: "Words") -> "Words":
        """Less the words that the later part repeats from the end of this one."""
        first = later.middles.searchsorted(self.rows["end"][-1] if len(self) else 0.0)
        letters = self.letters + later.letters[later._offsets[first] :]
        return Words(np.concatenate([self.rows, later.rows[first:]]), letters)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Word]:
        return iter(self[:])

    @overload
    def __getitem__(self, at: int) -> Word: ...
    @overload
    def __getitem__(self, at: slice) -> list[Word]: ...
    def __getitem__(self, at: int | slice) -> Word | list[Word]:
        if not isinstance(at, slice):
            return self[range(len(self))[at] :][0]
        rows = zip(self._offsets[:-1][at].tolist(), self.rows[at].tolist(), strict=True)
        return [
            Word(self.letters[first : first + size].decode(), start, end, confidence)
            for first, (start, end, confidence, size) in rows
        ]
