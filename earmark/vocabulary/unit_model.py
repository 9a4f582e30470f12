"""A recurrent model of the units that spell words, for rescoring lattices of subwords.

It sees whole sentences and needs no division into parts, so it judges new words and their edges
better than the graph's n-gram. The two err differently, and their product beats either.
"""

import random
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import torch

from earmark.vocabulary.lattice_events import LatticeEvents, model_ids
from earmark.vocabulary.texts import Sentences, Texts
from kaldi_bridge.lattice.lattice import Lattice
from lm.recurrent import RecurrentModel, Training
from lm.symbols import Symbols

_MOST_UNITS = 400_000  # of text
_EPOCHS, _MOST_SEEN = 20, 2_400_000  # units, over all epochs: about a minute of one core
_LONGEST_LINE = 20  # words; a batch of long lines would be few, slow updates
_LINES_A_BATCH = 4, 32
_BATCHES = 80  # an epoch, as far as those limits allow
_LM_WEIGHT, _HISTORY, _BEAM = 7.0, 5, 5.0  # which paths get a history of their own


def train_unit_model(
    texts: Texts, spell: Callable[[str], list[str]], units: list[str], seed: int
) -> RecurrentModel:
    """Dev plays no part, so a small one cannot mislead it."""
    lines, size = [], 0
    for words in _shuffled_lines(texts, seed):
        lines.append([unit for word in words for unit in spell(word)])
        if (size := size + len(lines[-1])) >= _MOST_UNITS:
            break
    training = Training(
        width=192,
        epochs=min(_EPOCHS, _MOST_SEEN // max(size, 1)),
        dropout=0.3,
        learning_rate=0.01,
        seed=seed,
        weight_decay=0.1,
        batch=min(max(len(lines) // _BATCHES, _LINES_A_BATCH[0]), _LINES_A_BATCH[1]),
    )
    torch.set_num_threads(1)
    return RecurrentModel.train(Symbols(units), lines, [], training)


def rescore_units(
    lattices: Iterator[tuple[str, Lattice]], path: Path, symbols: list[str], share: float
) -> Iterator[tuple[str, Lattice]]:
    """The model's log probabilities replace this share of the graph's."""
    torch.set_num_threads(1)  # the decoder's threads have the other cores
    model = RecurrentModel.read(path)
    ids = model_ids(symbols, model.symbols)
    for id_, lattice in lattices:
        split = LatticeEvents.of(lattice, ids, _LM_WEIGHT, _HISTORY, _BEAM)
        yield id_, split.scored(share * model.log10_probs(split.events), 1 - share)


def _shuffled_lines(texts: Texts, seed: int) -> Iterator[list[str]]:
    """Train's come first, in case there is no room for all."""

    def shuffled(text: Sentences) -> Sentences:
        return random.Random(seed).sample(text, len(text))

    for line in chain(shuffled(texts.train), shuffled(list(chain(*texts.extra)))):
        for start in range(0, len(line), _LONGEST_LINE):
            yield line[start : start + _LONGEST_LINE]
