"""Recurrent models of the units that spell words, for rescoring lattices of subwords.

They see whole sentences and need no division into parts, so they judge new words and their edges
otherwise than the graph's n-gram does. The product of the two kinds beats either.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import torch

from earmark.vocabulary.lattice_events import LatticeEvents, model_ids
from earmark.vocabulary.texts import Sentences, Texts
from kaldi_bridge.lattice.lattice import Lattice
from lm.recurrent import RecurrentModel, Training
from lm.symbols import Symbols

# What a network makes of a small text depends much on its seed, so there are two.
_FILES = "recurrent-0.npz", "recurrent-1.npz"
_MOST_UNITS = 400_000  # of text
_EPOCHS, _MOST_SEEN = 20, 2_400_000  # units, over all epochs: about a minute of one core
_LONGEST_LINE = 20  # words; a batch of long lines would be few, slow updates
_LINES_A_BATCH = 4, 32
_BATCHES = 80  # an epoch, as far as those limits allow
_LM_WEIGHT, _HISTORY, _BEAM = 7.0, 5, 5.0  # which paths get a history of their own


def train_unit_models(
    out: Path, texts: Texts, spell: Callable[[str], list[str]], units: list[str], seed: int
) -> None:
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
    for own_seed, name in enumerate(_FILES, seed):
        own = replace(training, seed=own_seed)
        RecurrentModel.train(Symbols(units), lines, [], own).write(out / name)


def rescore_units(
    lattices: Iterator[tuple[str, Lattice]], folder: Path, symbols: list[str], share: float
) -> Iterator[tuple[str, Lattice]]:
    """The models' mean log probabilities replace this share of the graph's."""
    torch.set_num_threads(1)  # the decoder's threads have the other cores
    models = [RecurrentModel.read(folder / name) for name in _FILES]
    ids = model_ids(symbols, models[0].symbols)
    for id_, lattice in lattices:
        split = LatticeEvents.of(lattice, ids, _LM_WEIGHT, _HISTORY, _BEAM)
        mean = np.mean([model.log10_probs(split.events) for model in models], axis=0)
        yield id_, split.scored(share * mean, 1 - share)


def _shuffled_lines(texts: Texts, seed: int) -> Iterator[list[str]]:
    """Train's come first, in case there is no room for all."""

    def shuffled(text: Sentences) -> Sentences:
        return random.Random(seed).sample(text, len(text))

    for line in chain(shuffled(texts.train), shuffled(list(chain(*texts.extra)))):
        for start in range(0, len(line), _LONGEST_LINE):
            yield line[start : start + _LONGEST_LINE]
