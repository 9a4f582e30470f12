"""What every search method can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from earmark.climbing import Choices
from earmark.context import Context
from earmark.dataset import read_set_lattices
from earmark.files import read_json
from earmark.layout import SetLayout
from earmark.registry.lineage import tree_owner
from earmark.registry.methods import method_of
from earmark.search.hits import Hits
from earmark.search.keywords import Queries
from earmark.search.shards import Shards
from earmark.search.tuning import DevSet
from earmark.search.units import Speller
from earmark.vocabulary.base import load_vocabulary
from kaldi_bridge.lattice.lattice import Lattice


class BaseSearcher(ABC):
    """A search method is a subclass called `Searcher`; `workflow/methods/` names its module."""

    def __init__(self, context: Context, name: str):
        self.context, self.name = context, name
        self.options: dict[str, Any] = context.config["systems"][name]
        self.vocabulary = load_vocabulary(context, self.options["vocabulary"])
        self.folder = context.layout.searcher(name)

    def lattices_of(self, data: SetLayout) -> Iterator[tuple[str, Lattice]]:
        return read_set_lattices(data, self.options["model"], self.vocabulary.name)

    @cached_property
    def speller(self) -> Speller:
        return Speller.read(self.context.layout.lang)

    @property
    def tree_folder(self) -> Path:
        """The folder with the transition model that the lattices' ids belong to."""
        return self.context.layout.model(tree_owner(self.context.config, self.options["model"]))

    @property
    def lm_weights(self) -> Choices:
        return Choices(sorted(self.context.config["search"]["lm_weights"]), usual=10)

    @abstractmethod
    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        """The parameters that do best on dev, and the hits that they give for its queries.

        Anything else that is learnt goes in `out`, which becomes `folder`.
        """

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return read_json(self.folder / "tuned.json")["parameters"]

    @abstractmethod
    def build_index(self, data: SetLayout, out: Path) -> None:
        """Store all that searching the set will need. Keywords are not known yet."""

    @property
    def swaps(self) -> np.ndarray | None:
        """The weight of hearing one unit for another, if the index is a graph of units."""
        return None

    def open(self, indexes: Sequence[Path]) -> Shards:
        return Shards.read(indexes, len(self.speller.units), self.context.threads)

    @abstractmethod
    def find(self, shards: Shards, queries: Queries) -> Hits:
        """Hits scored between 0 and 1, with no duplicates, however the speech was sharded."""


def load_searcher(context: Context, name: str) -> BaseSearcher:
    return method_of(context.config, "systems", name).load().Searcher(context, name)
