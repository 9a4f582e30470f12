"""Search in smoothed unit posteriors, with no lattice and no filler model (Khokhlov et al., 2017).

A keyword is a chain of its units. A match's probability is the mean, over its units, of each
unit's mean posterior in the frames that it was given.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from earmark.climbing import Choices
from earmark.layout import SetLayout
from earmark.search.base import BaseSearcher
from earmark.search.cells import TRACK_STEP
from earmark.search.chains import LEVELS, Lanes, Thresholds
from earmark.search.hits import Hits, strongest
from earmark.search.keywords import Queries
from earmark.search.overlaps import merge_overlaps
from earmark.search.shards import Matches, Shards
from earmark.search.storage import write_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet
from earmark.search.unit_posteriors import UnitPosteriors

_STEP = TRACK_STEP  # frames averaged into one of the index; also the shortest that a unit can be
_HOPELESS = 0.08  # a match whose posteriors were all this low would never be kept


class Searcher(BaseSearcher):
    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        timeline = dev.timeline.in_whole_steps(_STEP)
        posteriors = UnitPosteriors(self).learn(dev.data, timeline, out)
        confusions = confusion_model(posteriors)
        np.save(out / "confusions.npy", confusions)

        @lru_cache(maxsize=3)
        def matches(smoothing: float, root: float) -> Matches:
            tracks = _tracks(posteriors, confusions, smoothing, root)
            return self._matches(timeline, tracks, root, dev.queries)

        def search(smoothing: float, root: float, sharpness: float) -> Hits:
            return _hits(
                timeline, timeline.seconds, dev.queries, matches(smoothing, root), sharpness
            )

        return dev.optimise(
            search,
            root=Choices((1, 2, 3, 5, 8, 12, 18), usual=8),
            smoothing=Choices((0.0, 0.03, 0.1, 0.3), usual=0.03),
            sharpness=Choices((5, 8, 12, 18, 27, 40, 60, 90), usual=40),
        )

    def build_index(self, data: SetLayout, out: Path) -> None:
        timeline, tuned = Timeline.of_set(data).in_whole_steps(_STEP), self.parameters
        posteriors = UnitPosteriors(self).of_set(data, timeline, self.folder)
        confusions = np.load(self.folder / "confusions.npy")
        tracks = _tracks(posteriors, confusions, tuned["smoothing"], tuned["root"])
        write_index(out, timeline, {"tracks": tracks})

    def find(self, shards: Shards, queries: Queries) -> Hits:
        root, sharpness = self.parameters["root"], self.parameters["sharpness"]
        matches = shards.matches(
            lambda timeline, arrays, asked: self._matches(timeline, arrays["tracks"], root, asked),
            queries,
        )
        return _hits(shards.timeline, shards.seconds, queries, matches, sharpness)

    def _matches(
        self, timeline: Timeline, tracks: np.ndarray, root: float, queries: Queries
    ) -> Matches:
        """Spans, and how far each falls short of certainty, more so for a longer keyword."""
        # A root lifts every posterior, and would leave the thresholds nothing to prune.
        least = _HOPELESS ** (1 / root)
        beam, hit = (max(least, self.options[f"{name}_threshold"]) for name in ("beam", "hit"))
        thresholds = Thresholds(*map(float, (self.options["start_threshold"], beam, hit)))
        spellings = list(self.speller.spell(queries))
        chains = [[unit for word in spelling for unit in word] for _, spelling in spellings]
        found, means = Lanes(tracks, timeline.offsets // _STEP).follow(chains, thresholds)
        keywords = np.array([number for number, _ in spellings], np.int64)[found[:, 0]]
        gaps = (means - 1) * np.sqrt(list(map(len, chains)))[found[:, 0]]
        return merge_overlaps(np.column_stack([keywords, _STEP * found[:, 1:]]), gaps, add=False)


def _hits(
    timeline: Timeline, seconds: float, queries: Queries, matches: Matches, sharpness: float
) -> Hits:
    spans, gaps = matches
    return timeline.hits(list(queries), *strongest(spans, np.exp(sharpness * gaps), seconds))


def confusion_model(posteriors: np.ndarray) -> np.ndarray:
    """For each unit, the mean of the frames where it is the likeliest. No text is needed."""
    best, sums = posteriors.argmax(axis=1), np.eye(posteriors.shape[1])
    np.add.at(sums, best, posteriors)
    return (sums / sums.sum(axis=1, keepdims=True)).astype(np.float32)


def _tracks(
    posteriors: np.ndarray, confusions: np.ndarray, smoothing: float, root: float
) -> np.ndarray:
    """Units × steps, in bytes. Taking a `root` gives more credit to a unit that came second."""
    smoothed = (1 - smoothing) * posteriors + smoothing * confusions[posteriors.argmax(axis=1)]
    steps = len(smoothed) // _STEP
    pooled = smoothed[: steps * _STEP].reshape(steps, _STEP, -1).mean(axis=1)
    return np.ascontiguousarray(np.rint(LEVELS * pooled.T ** (1 / root)), np.uint8)
