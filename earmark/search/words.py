"""Search for words and phrases of the vocabulary."""

from functools import cached_property
from pathlib import Path
from typing import Any

from earmark.dataset import read_set_lattices
from earmark.layout import SetLayout
from earmark.search.base import BaseSearcher
from earmark.search.hits import Hits
from earmark.search.keywords import Queries
from earmark.search.posterior_index import PosteriorIndex
from earmark.search.storage import read_index, write_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet


class Searcher(BaseSearcher):
    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        lattices = list(read_set_lattices(dev.data, self.options["model"], self.vocabulary.name))

        def search(lm_weight: float) -> Hits:
            index = PosteriorIndex.of_lattices(lattices, dev.timeline, lm_weight)
            return index.find_words(dev.timeline, dev.queries, self._ids)

        return dev.optimise(search, lm_weight=self.context.config["search"]["lm_weights"])

    def build_index(self, data: SetLayout, out: Path) -> None:
        timeline = Timeline.of_set(data)
        lattices = read_set_lattices(data, self.options["model"], self.vocabulary.name)
        index = PosteriorIndex.of_lattices(lattices, timeline, self.parameters["lm_weight"])
        write_index(out, timeline, index._asdict())

    def find(self, index: Path, queries: Queries) -> Hits:
        timeline, arrays = read_index(index)
        return PosteriorIndex(**arrays).find_words(timeline, queries, self._ids)

    @cached_property
    def _ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.vocabulary.symbols) if number}
