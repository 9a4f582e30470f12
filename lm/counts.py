"""Counting n-grams by sorting."""

from dataclasses import dataclass

import numpy as np

from lm.errors import LmError
from lm.model import ABSENT, Rows
from lm.symbols import BOS_ID, Ids, Sentences, Symbols


@dataclass(frozen=True)
class Counts:
    """The n-grams of one order, keyed as in `lm.model.Level`."""

    keys: Rows
    counts: Ids
    suffixes: Ids  # the row, in the order below, of the n-gram without its first word


def count_ngrams(sentences: Sentences, symbols: Symbols, order: int) -> list[Counts]:
    """Counts of each order from 1 up. Every symbol is a unigram, and `<s>` has a count of 0."""
    if order < 1:
        raise LmError(f"the order must be at least 1, not {order}")
    tokens = symbols.encode(sentences)
    predicted = tokens != BOS_ID
    size = len(symbols)
    unigrams = np.bincount(tokens[predicted], minlength=size).astype(np.int32)
    tables = [Counts(np.arange(size, dtype=np.int64), unigrams, np.zeros(size, np.int32))]
    rows = tokens  # the row of the n-gram that ends at each token
    for _ in range(1, order):
        ends = (np.flatnonzero(predicted[1:] & (rows[:-1] != ABSENT)) + 1).astype(np.int32)
        keys = rows[ends - 1].astype(np.int64) * size + tokens[ends]
        ranking = np.argsort(keys)
        keys, ends = keys[ranking], ends[ranking]
        del ranking
        is_first = np.ones(len(keys), bool)
        is_first[1:] = keys[1:] != keys[:-1]
        counts = np.diff(np.flatnonzero(is_first), append=len(keys)).astype(np.int32)
        tables.append(Counts(keys[is_first], counts, rows[ends[is_first]]))
        rows = np.full(len(tokens), ABSENT, np.int32)
        rows[ends] = np.cumsum(is_first, dtype=np.int32) - 1
    return tables
