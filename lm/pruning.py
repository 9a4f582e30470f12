"""Cutting a model down to a size from which a decoding graph can be compiled.

An n-gram is worth how often it is used times how far backing off would miss it (Seymore and
Rosenfeld, 1996, "Scalable backoff language models").
"""

from itertools import pairwise

import numpy as np

from lm.interpolation import set_backoffs
from lm.model import Level, NgramModel, Rows
from lm.symbols import BOS_ID, EOS_ID


def prune(model: NgramModel, most: int | None) -> NgramModel:
    """All the unigrams, and at most `most` longer n-grams, each with its history and suffix."""
    if most is None or sum(len(level.keys) for level in model.levels[1:]) <= most:
        return model
    size, worths = len(model.symbols), _worths(model)
    threshold = np.partition(np.concatenate(worths), -most - 1)[-most - 1]
    first = model.levels[0]
    pruned = NgramModel(model.symbols, [Level.of(first.keys, first.log10_probs)])
    rows_below = first.keys
    for level, worth in zip(model.levels[1:], worths, strict=True):
        rows = np.flatnonzero(worth > threshold)
        contexts, words = np.divmod(level.keys[rows], size)
        keys = rows_below.searchsorted(contexts) * size + words
        pruned.levels.append(Level.of(keys, level.log10_probs[rows]))
        rows_below = rows
    set_backoffs(pruned)
    return pruned


def _worths(model: NgramModel) -> list[np.ndarray]:
    """For each level above the unigrams. A history or suffix is worth no less than its n-gram."""
    size, levels = len(model.symbols), model.levels
    log10_uses = levels[0].log10_probs.copy()
    log10_uses[BOS_ID] = log10_uses[EOS_ID]  # as many sentences start as end
    worths, suffixes = [], []
    for order, (below, level) in enumerate(pairwise(levels), 2):
        suffixes.append(_suffix_rows(model, order))
        contexts = level.keys // size
        log10_uses = log10_uses[contexts] + level.log10_probs
        backed_off = below.log10_backoffs[contexts] + below.log10_probs[suffixes[-1]]
        worths.append(10**log10_uses * (level.log10_probs - backed_off))
    for above in range(len(worths) - 1, 0, -1):
        for rows in (levels[above + 1].keys // size, suffixes[above]):
            np.maximum.at(worths[above - 1], rows, worths[above])
    return worths


def _suffix_rows(model: NgramModel, order: int) -> Rows:
    blocks = (model.find(grams[:, 1:]) for _, grams in model.grams(order))
    return np.concatenate([np.zeros(0, np.int64), *blocks])
