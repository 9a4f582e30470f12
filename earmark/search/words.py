"""Search for words and phrases of the vocabulary."""

from pathlib import Path
from typing import Any

from earmark.layout import SetLayout
from earmark.search.base import BaseSearcher
from earmark.search.hits import Hits
from earmark.search.keywords import Queries
from earmark.search.posterior_index import (
    POSTERIOR_SCALES,
    PosteriorIndex,
    Weighting,
    exact_matches,
)
from earmark.search.shards import Shards
from earmark.search.storage import named, write_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet


class Searcher(BaseSearcher):
    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        lattices = list(self.lattices_of(dev.data))

        def search(**parameters: float) -> Hits:
            index = PosteriorIndex.of_lattices(lattices, dev.timeline, Weighting.of(parameters))
            return index.find_words(dev.timeline, dev.queries, self.vocabulary.word_ids)

        return dev.optimise(search, posterior_scale=POSTERIOR_SCALES, lm_weight=self.lm_weights)

    def build_index(self, data: SetLayout, out: Path) -> None:
        timeline = Timeline.of_set(data)
        lattices = self.lattices_of(data)
        index = PosteriorIndex.of_lattices(lattices, timeline, Weighting.of(self.parameters))
        write_index(out, timeline, named(index))

    def find(self, shards: Shards, queries: Queries) -> Hits:
        matches = exact_matches(shards, queries, self.vocabulary.word_ids)
        return shards.timeline.hits(list(queries), *matches)
