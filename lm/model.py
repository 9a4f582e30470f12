"""A back-off n-gram model in flat arrays, with vectorised look-up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from lm.symbols import BOS_ID, Ids, Symbols

LOG_ZERO = -99.0  # as ARPA files spell it
ABSENT = -1  # the row of an n-gram that is not stored, and the padding of a short history
_BLOCK = 1 << 18  # n-grams handled at a time, to bound memory

Rows = NDArray[np.int64]
Floats = NDArray[np.float64]


class Predictor(Protocol):
    def log10_probs(self, grams: Ids) -> Floats:
        """For each row of ids, log10 P(last | others). Short rows are left-padded with ABSENT."""


@dataclass
class Level:
    """The n-grams of one order.

    A key is `context * len(symbols) + word`, where `context` is the row of the n-gram's history
    in the level below, or 0 for unigrams. So one integer holds an n-gram of any order.
    """

    keys: Rows  # sorted
    log10_probs: NDArray[np.float32]
    log10_backoffs: NDArray[np.float32]

    @classmethod
    def of(cls, keys: Rows, log10_probs: NDArray[np.floating]) -> "Level":
        """A level whose back-off weights are all 1 until the level above sets them."""
        return cls(keys, log10_probs.astype(np.float32), np.zeros(len(keys), np.float32))


class NgramModel:
    def __init__(self, symbols: Symbols, levels: Sequence[Level]):
        """`levels[0]` has a row for every symbol."""
        self.symbols = symbols
        self.levels = list(levels)

    @property
    def vocabulary(self) -> tuple[str, ...]:
        """The words in sorted order, with `<unk>` and without the sentence marks."""
        return self.symbols.vocabulary

    @property
    def order(self) -> int:
        return len(self.levels)

    @property
    def unigram_probs(self) -> Floats:
        return 10 ** self.levels[0].log10_probs.astype(float)

    def log10_prob(self, word: str, history: Sequence[str] = ()) -> float:
        """log10 P(word | history), the history oldest first. Unknown words count as `<unk>`."""
        gram = [self.symbols.ids.get(name, self.symbols.unknown_id) for name in (*history, word)]
        return float(self.log10_probs(np.array([gram], np.int32))[0])

    def log10_probs(self, grams: Ids) -> Floats:
        """For each row of ids, log10 P(last | others). Short rows are left-padded with ABSENT."""
        grams = grams[:, -self.order :]
        result = np.zeros(len(grams))
        waiting = np.arange(len(grams))
        for order in range(grams.shape[1], 0, -1):
            contexts = self.find(grams[waiting, -order:-1])
            rows = self._extend(order, contexts, grams[waiting, -1])
            found = rows != ABSENT
            result[waiting[found]] += self.levels[order - 1].log10_probs[rows[found]]
            waiting, contexts = waiting[~found], contexts[~found]
            if order > 1:
                known = contexts != ABSENT
                result[waiting[known]] += self.levels[order - 2].log10_backoffs[contexts[known]]
        return result

    def score(self, tokens: Ids) -> Floats:
        """log10 P of every token but `<s>` in a text that `symbols.encode` made."""
        padded = np.concatenate([np.full(self.order, ABSENT, np.int32), tokens])
        windows = np.lib.stride_tricks.sliding_window_view(padded, self.order)[1:]
        scores = [np.zeros(0)]
        for block in _blocks(len(tokens)):
            grams = windows[block][tokens[block] != BOS_ID]
            # Blank out what comes before the sentence's start.
            starts_seen = np.cumsum(grams[:, :0:-1] == BOS_ID, axis=1)[:, ::-1]
            grams[:, :-1][starts_seen > 0] = ABSENT
            scores.append(self.log10_probs(grams))
        return np.concatenate(scores)

    def find(self, grams: Ids) -> Rows:
        """The row of each n-gram in the level of its order, or ABSENT."""
        rows = np.zeros(len(grams), np.int64)
        for order, words in enumerate(grams.T, 1):
            rows = self._extend(order, rows, words)
        return rows

    def grams(self, order: int) -> Iterator[tuple[slice, Ids]]:
        """The n-grams of one order as ids, in blocks, each with its rows."""
        for block in _blocks(len(self.levels[order - 1].keys)):
            rows = np.arange(block.start, block.stop)
            grams = np.empty((len(rows), order), np.int32)
            for column in reversed(range(order)):
                rows, grams[:, column] = divmod(self.levels[column].keys[rows], len(self.symbols))
            yield block, grams

    def _extend(self, order: int, contexts: Rows, words: Ids) -> Rows:
        if order == 1:
            return words.astype(np.int64)
        keys = self.levels[order - 1].keys
        if not len(keys):
            return np.full(len(words), ABSENT, np.int64)
        wanted = contexts * len(self.symbols) + words
        rows = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where((keys[rows] == wanted) & (words != ABSENT), rows, ABSENT)


def log10(probabilities: Floats) -> Floats:
    return np.log10(np.maximum(probabilities, 10.0**LOG_ZERO))


def _blocks(size: int) -> Iterator[slice]:
    return (slice(start, min(start + _BLOCK, size)) for start in range(0, size, _BLOCK))
