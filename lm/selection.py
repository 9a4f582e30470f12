"""Building the n-gram model that best predicts held-out text."""

from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import Any

import numpy as np

from lm.counts import count_ngrams
from lm.errors import LmError
from lm.interpolation import interpolate, tune_weights
from lm.model import Floats, NgramModel
from lm.ngram import SMOOTHINGS, effective_cutoffs, smooth
from lm.pruning import prune
from lm.symbols import BOS_ID, EOS_ID, Ids, Sentences, Symbols

Report = dict[str, Any]


def build_language_model(
    train: Sentences,
    dev: Sentences,
    *,
    order: int,
    smoothings: Sequence[str] = SMOOTHINGS,
    cutoffs: Sequence[Sequence[int]] = (),
    extra_texts: Sequence[Sentences] = (),
    vocabulary: Iterable[str] | None = None,
    max_ngrams: int | None = None,
    like: Report | None = None,
) -> tuple[NgramModel, Report]:
    """The best model of each text by dev perplexity, interpolated; and a JSON-able report.

    The vocabulary is that of `train` and `extra_texts` unless one is given. Without dev text
    the first candidate wins and the weights are equal. `max_ngrams` does not count unigrams.
    With `like`, the report of a model of as many texts, its choices and weights are kept.
    """
    if not smoothings:
        raise LmError(f"name at least one smoothing of {', '.join(SMOOTHINGS)}")
    texts = {"train": train} | {f"extra {n}": text for n, text in enumerate(extra_texts, 1)}
    for name, text in texts.items():
        if not any(text):
            raise LmError(f"the {name} text of the language model has no words")
    if vocabulary is None:
        vocabulary = chain.from_iterable(chain.from_iterable(texts.values()))
    symbols = Symbols(vocabulary)
    tokens = symbols.encode(dev)
    distinct = dict.fromkeys(tuple(effective_cutoffs(one, order)) for one in cutoffs or [()])
    settings = list(product(dict.fromkeys(smoothings), distinct))

    models, choices, candidates = [], [], []
    for number, (name, text) in enumerate(texts.items()):
        if like:
            earlier = [like["choice"], *like["extra_choices"]][number]
            settings = [(earlier["smoothing"], tuple(earlier["cutoffs"]))]
        model, choice, tried = _best_model(name, text, symbols, order, settings, tokens)
        models.append(model := prune(model, max_ngrams))
        choices.append(choice)
        candidates += tried
    weights = like["weights"] if like else tune_weights([_known_scores(m, tokens) for m in models])
    model = prune(interpolate(models, weights), max_ngrams) if extra_texts else models[0]
    words = tokens[tokens > EOS_ID]
    return model, {
        "order": order,
        "vocabulary_size": len(symbols.vocabulary),
        "ngrams": _sizes(model),
        "dev_perplexity": _perplexity(model, tokens),
        "dev_oov_rate": float(np.mean(words == symbols.unknown_id)) if len(words) else None,
        "choice": choices[0],
        "extra_choices": choices[1:],
        "weights": weights,
        "candidates": candidates,
    }


def perplexity(model: NgramModel, sentences: Sentences) -> float | None:
    """Over known words and sentence ends; None if there are no sentences."""
    return _perplexity(model, model.symbols.encode(sentences))


def _best_model(
    name: str,
    text: Sentences,
    symbols: Symbols,
    order: int,
    settings: Sequence[tuple[str, Sequence[int]]],
    dev: Ids,
) -> tuple[NgramModel, Report, list[Report]]:
    tables = count_ngrams(text, symbols, order)
    tried: list[Report] = []
    for smoothing, cutoffs in settings:
        model = smooth(tables, symbols, smoothing, cutoffs)
        tried.append(
            {
                "text": name,
                "smoothing": smoothing,
                "cutoffs": list(cutoffs),
                "ngrams": _sizes(model),
                "dev_perplexity": _perplexity(model, dev),
            }
        )
        # Smoothing the winner again costs less than holding two large models.
        del model
    choice = min(tried, key=lambda candidate: candidate["dev_perplexity"] or 0)
    return smooth(tables, symbols, choice["smoothing"], choice["cutoffs"]), choice, tried


def _known_scores(model: NgramModel, tokens: Ids) -> Floats:
    return model.score(tokens)[tokens[tokens != BOS_ID] != model.symbols.unknown_id]


def _perplexity(model: NgramModel, tokens: Ids) -> float | None:
    return float(10 ** -_known_scores(model, tokens).mean()) if len(tokens) else None


def _sizes(model: NgramModel) -> list[int]:
    return [len(level.keys) for level in model.levels]
