"""What every vocabulary can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from earmark.context import Context
from earmark.registry.methods import method_of
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.formats.tables import read_symbols
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.mbr import confusion_network


class Word(NamedTuple):
    text: str
    start: float  # seconds from the start of the utterance
    end: float
    confidence: float


class BaseVocabulary(ABC):
    """Each type is a subclass called `Vocabulary`, in a module that `workflow/methods/` names."""

    def __init__(self, context: Context, name: str):
        self.context, self.name = context, name
        self.options: dict[str, Any] = context.config["vocabularies"][name]
        self.folder = context.layout.vocabulary(name)

    @abstractmethod
    def create(self, out: Path) -> None:
        """Write a `kaldi_bridge.lang.Lang` and `lm.arpa`, from which graphs are compiled."""

    def refit_into(self, out: Path) -> None:
        """As `create`, from dev's text too. Only called for methods marked `refits`."""
        raise NotImplementedError

    @cached_property
    def symbols(self) -> list[str]:
        """The tokens that lattices' word ids stand for."""
        return read_symbols(self.folder / "words.txt")

    @cached_property
    def word_ids(self) -> dict[str, int]:
        """The words that appear whole in lattices."""
        return {word: number for number, word in enumerate(self.symbols) if number}

    def rescore(self, lattices: Iterator[tuple[str, Lattice]]) -> Iterator[tuple[str, Lattice]]:
        """Apply whatever the graph could not hold."""
        return lattices

    def likely_words(self, lattice: Lattice, costs: np.ndarray, least: float) -> list[Word]:
        """Every word whose posterior at some time reaches `least`, overlapping or not."""
        ids, votes = confusion_network(lattice, costs)
        slots, columns = np.nonzero(votes[:, 1:, 0] >= least)
        found = zip(ids[columns + 1], votes[slots, columns + 1].tolist(), strict=True)
        return [
            Word(
                self.symbols[id_], FRAME_SECONDS * starts / mass, FRAME_SECONDS * ends / mass, mass
            )
            for id_, (mass, starts, ends) in found
        ]

    def join_tokens(self, tokens: list[Word]) -> list[Word]:
        """The words that a sequence of decoded tokens spells."""
        return tokens


def load_vocabulary(context: Context, name: str) -> BaseVocabulary:
    return method_of(context.config, "vocabularies", name).load().Vocabulary(context, name)
