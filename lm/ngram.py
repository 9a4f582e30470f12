"""Estimating n-gram models: modified Kneser-Ney, Good-Turing and Witten-Bell."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain

import numpy as np

from lm.counts import Counts, count_ngrams
from lm.discounts import good_turing_discounts, kneser_ney_discounts
from lm.errors import LmError
from lm.model import Floats, Level, NgramModel, Rows, log10
from lm.symbols import BOS_ID, Ids, Sentences, Symbols

SMOOTHINGS = ("kneser-ney", "good-turing", "witten-bell")
_NEGLIGIBLE = 1e-9


def estimate(
    sentences: Sentences,
    order: int,
    smoothing: str = "kneser-ney",
    cutoffs: Sequence[int] = (),
    vocabulary: Iterable[str] | None = None,
) -> NgramModel:
    """A model of the sentences. `cutoffs` holds the least count kept at each order.

    Words outside `vocabulary`, if one is given, count as `<unk>`.
    """
    symbols = Symbols(chain.from_iterable(sentences) if vocabulary is None else vocabulary)
    return smooth(count_ngrams(sentences, symbols, order), symbols, smoothing, cutoffs)


def effective_cutoffs(cutoffs: Sequence[int], order: int) -> list[int]:
    """One for each order, never falling, since an n-gram cannot be stored without its history."""
    if any(cutoff < 0 for cutoff in cutoffs):
        raise LmError(f"count cut-offs cannot be negative: {list(cutoffs)}")
    return list(accumulate([*cutoffs, *[1] * order][:order], max, initial=1))[1:]


def smooth(
    tables: Sequence[Counts],
    symbols: Symbols,
    smoothing: str,
    cutoffs: Sequence[int],
    discount: Callable[[Ids], Floats] = kneser_ney_discounts,
) -> NgramModel:
    """A model from counts. What is cut off or discounted goes to the order below.

    `discount` is what Kneser-Ney smoothing takes from each of one order's counts.
    """
    if smoothing not in SMOOTHINGS:
        raise LmError(f"unknown smoothing {smoothing!r}; choose from {', '.join(SMOOTHINGS)}")
    if not tables[0].counts.any():
        raise LmError("there is no text to train a language model on")
    size = len(symbols)
    levels: list[Level] = []
    # Below the unigrams lies a uniform distribution over all that can be predicted.
    probs = np.array([1 / (size - 1)])
    kept = np.ones(1, bool)
    for order, cutoff in enumerate(effective_cutoffs(cutoffs, len(tables)), 1):
        table, kept_below = tables[order - 1], kept
        contexts, lower = table.keys // size, probs[table.suffixes]
        counts = _continuations(tables, order) if smoothing == "kneser-ney" else table.counts
        kept = table.counts >= cutoff
        probs = _discounted(smoothing, counts, contexts, discount) * kept
        spare = np.ones(len(kept_below)) - np.bincount(contexts, probs, len(kept_below))
        if smoothing == "good-turing" and order > 1:
            backoffs = _back_off(probs, spare, lower * kept, contexts)
        else:
            backoffs = spare
            probs += spare[contexts] * lower
        if order == 1:
            probs[BOS_ID] = 0
            kept = np.ones(size, bool)
        else:
            levels[-1].log10_backoffs[:] = log10(backoffs[kept_below])
        new_contexts = (np.cumsum(kept_below) - 1)[contexts[kept]]
        levels.append(Level.of(new_contexts * size + table.keys[kept] % size, log10(probs[kept])))
    return NgramModel(symbols, levels)


def _continuations(tables: Sequence[Counts], order: int) -> Ids:
    """Kneser-Ney's counts: below the top order, how many distinct words precede the n-gram."""
    counts = tables[order - 1].counts
    if order == len(tables):
        return counts
    distinct = np.bincount(tables[order].suffixes, minlength=len(counts)).astype(np.int32)
    # Nothing precedes an n-gram that starts a sentence.
    return np.where(distinct > 0, distinct, counts)


def _discounted(
    smoothing: str, counts: Ids, contexts: Rows, discount: Callable[[Ids], Floats]
) -> Floats:
    """Each n-gram's own share of its context. The shares of a context sum to less than 1."""
    totals = np.bincount(contexts, counts)
    if smoothing == "witten-bell":
        return counts / (totals + np.bincount(contexts, counts > 0))[contexts]
    if smoothing == "kneser-ney":
        return (counts - discount(counts)) / totals[contexts]
    discounts = good_turing_discounts(counts)
    # A context with only large counts gives up nothing, so it is charged one unseen event.
    totals += np.bincount(contexts, discounts) == 0
    return (counts - discounts) / totals[contexts]


def _back_off(probs: Floats, spare: Floats, lower: Floats, contexts: Rows) -> Floats:
    """Katz's weights. Scales up `probs` where a context leaves no word to back off to."""
    unseen = 1 - np.bincount(contexts, lower, len(spare))
    full = unseen < _NEGLIGIBLE
    in_full = full[contexts]
    probs[in_full] /= 1 - spare[contexts[in_full]]
    return np.divide(spare, unseen, out=np.ones(len(spare)), where=~full)
