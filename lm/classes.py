"""Five models to interpolate with a base model, to whose unigrams they all back off.

Three predict a class of spellings and then a word in it, so that context tells apart even words
that no text has. The others are a skip bigram and a trigram with count-dependent discounts.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from lm.counts import Counts, count_ngrams
from lm.discounts import rational_discounts
from lm.events import Events
from lm.model import ABSENT, Floats, NgramModel, Predictor, log10
from lm.ngram import estimate, smooth
from lm.sampling import sample_text
from lm.storage import load_model, save_model
from lm.symbols import UNK, Ids, Sentences, Symbols, is_tag
from lm.unigrams import with_unigrams

ORDER = 3
_AFFIXES = {"first-3": slice(3), "first-6": slice(6), "last-3": slice(-3, None)}
_PARTS = (*_AFFIXES, "skip", "rational")
_GROWTHS, _DAMPINGS = (0.0, 0.2, 0.4, 0.7, 1.0), (0.0, 0.1, 0.3)


class _ClassModel:
    """P(word | history) = P(its class | the history's classes) P(word | its class)."""

    def __init__(self, base: NgramModel, affix: slice, classes: NgramModel):
        """Within a class, words keep the proportions of their unigrams in `base`."""
        ids = np.array([classes.symbols.ids[_class_of(name, affix)] for name in base.symbols.names])
        totals = np.bincount(ids, base.unigram_probs, len(classes.symbols)).astype(float)
        self._classes = with_unigrams(classes, totals)
        self._class_ids = np.r_[ids, ABSENT].astype(np.int32)  # padding stays padding
        self._log10_shares = log10(base.unigram_probs / totals[ids])

    def log10_probs(self, grams: Ids) -> Floats:
        return self._classes.log10_probs(self._class_ids[grams]) + self._log10_shares[grams[:, -1]]


@dataclass(frozen=True)
class _SkipModel:
    """Predicts a word from the one before the last."""

    pairs: NgramModel

    def log10_probs(self, grams: Ids) -> Floats:
        return self.pairs.log10_probs(grams[:, [-3, -1] if grams.shape[1] > 2 else [-1]])


class ClassModels:
    def __init__(self, base: NgramModel, parts: Mapping[str, NgramModel]):
        self._parts = parts
        self.named: dict[str, Predictor] = {
            **{name: _ClassModel(base, affix, parts[name]) for name, affix in _AFFIXES.items()},
            "skip": _SkipModel(parts["skip"]),
            "rational": parts["rational"],
        }

    @classmethod
    def train(cls, base: NgramModel, train: Sentences, dev: Ids) -> "ClassModels":
        """`dev` holds n-grams in the symbols of `base`, and chooses the discounts."""
        parts = {name: _class_ngrams(base.symbols, train, at) for name, at in _AFFIXES.items()}
        tables = count_ngrams(train, base.symbols, ORDER)
        parts["skip"] = _skip_bigram(base, tables[0], train)
        parts["rational"] = _rational_trigram(base, tables, dev)
        return cls(base, parts)

    def likely_ngrams(self, sample: int, least_count: int, seed: int) -> list[NgramModel]:
        """Models that store the n-grams of train, and those common in so many sampled tokens."""
        rational = self._parts["rational"]
        if not (text := sample_text(rational, sample, seed)):
            return [rational]
        cutoffs = (1, least_count)
        return [rational, estimate(text, ORDER, cutoffs=cutoffs, vocabulary=rational.vocabulary)]

    def write(self, folder: Path) -> None:
        for name, model in self._parts.items():
            save_model(model, folder / f"{name}.npz")

    @classmethod
    def read(cls, folder: Path, base: NgramModel) -> "ClassModels":
        return cls(base, {name: load_model(folder / f"{name}.npz") for name in _PARTS})


def _class_of(word: str, affix: slice) -> str:
    """A mark or a tag, such as `<noise>`, is a class of its own."""
    return word if is_tag(word) else f"={word[affix]}"


def _class_ngrams(symbols: Symbols, train: Sentences, affix: slice) -> NgramModel:
    classes = {word: _class_of(word, affix) for word in symbols.vocabulary}
    text = [[classes.get(word, UNK) for word in sentence] for sentence in train]
    return estimate(text, ORDER, vocabulary=classes.values())


def _skip_bigram(base: NgramModel, unigrams: Counts, train: Sentences) -> NgramModel:
    size, grams = len(base.symbols), Events.of_text(base.symbols.encode(train)).grams(3)
    grams = grams[grams[:, 0] != ABSENT].astype(np.int64)
    keys, counts = np.unique(grams[:, 0] * size + grams[:, 2], return_counts=True)
    pairs = Counts(keys, counts.astype(np.int32), (keys % size).astype(np.int32))
    model = smooth([unigrams, pairs], base.symbols, "kneser-ney", ())
    return with_unigrams(model, base.unigram_probs)


def _rational_trigram(base: NgramModel, tables: list[Counts], dev: Ids) -> NgramModel:
    def model(growth: float, damping: float) -> NgramModel:
        discount = partial(rational_discounts, growth=growth, damping=damping)
        smoothed = smooth(tables, base.symbols, "kneser-ney", (), discount)
        return with_unigrams(smoothed, base.unigram_probs)

    candidates = (model(*shape) for shape in product(_GROWTHS, _DAMPINGS))
    return max(candidates, key=lambda candidate: candidate.log10_probs(dev).sum())
