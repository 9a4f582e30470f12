"""What every way of combining hits can do."""

from abc import ABC, abstractmethod
from functools import cached_property
from pathlib import Path
from typing import Any

from earmark.context import Context
from earmark.files import read_json
from earmark.fusion.alignment import Candidates
from earmark.registry.methods import method_of
from earmark.search.hits import Hits
from earmark.search.keywords import Search
from earmark.search.tuning import USUAL_RULE, DevSet


class BaseCombiner(ABC):
    """Each type is a subclass called `Combiner`, in a module that `workflow/methods/` names."""

    usual_rule = USUAL_RULE  # for when dev is too small to choose one

    def __init__(self, context: Context, name: str):
        self.options: dict[str, Any] = context.config["combinations"][name]
        self.members: list[str] = self.options["members"]
        self.folder = context.layout.searcher(name)

    @abstractmethod
    def tune(self, dev: DevSet, candidates: Candidates, out: Path) -> tuple[dict[str, Any], Hits]:
        """As a searcher's `tune`, from the members' hits for dev's queries."""

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return read_json(self.folder / "tuned.json")["parameters"]

    @abstractmethod
    def combine(self, candidates: Candidates, search: Search) -> Hits:
        """Hits scored between 0 and 1."""


def load_combiner(context: Context, name: str) -> BaseCombiner:
    return method_of(context.config, "combinations", name).load().Combiner(context, name)
