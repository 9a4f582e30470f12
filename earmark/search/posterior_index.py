"""Lattices reduced to each token's posterior between two times, and exact search in that.

States that share a time are merged. That makes the index several times smaller than the lattices,
and lets a phrase be found even where pruning kept its words on different paths.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from earmark.climbing import Choices
from earmark.search.hits import Hits
from earmark.search.keywords import Queries
from earmark.search.overlaps import merge_overlaps
from earmark.search.shards import Matches, Shards
from earmark.search.storage import stored
from earmark.search.timeline import Timeline
from kaldi_bridge.jit import int64, kernel
from kaldi_bridge.lattice.lattice import Lattice

LONGEST_PAUSE = 0.5  # seconds between the words of a phrase, as NIST's references allow
_LEAST_POSTERIOR = 1e-7
# Lattices are overconfident, and scaling all their costs down ranks hits better.
POSTERIOR_SCALES = Choices((0.12, 0.18, 0.25, 0.35, 0.5, 0.7, 1.0), usual=0.5)


class Weighting(NamedTuple):
    lm_weight: float
    posterior_scale: float

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> "Weighting":
        return cls(parameters["lm_weight"], parameters["posterior_scale"])

    def costs(self, lattice: Lattice) -> np.ndarray:
        return self.posterior_scale * lattice.costs(self.lm_weight)


class PosteriorIndex(NamedTuple):
    """Arcs sorted by start, in frames of a timeline. Token 0 is silence."""

    start: np.ndarray
    end: np.ndarray
    token: np.ndarray
    posterior: np.ndarray
    onward: np.ndarray  # the arc's probability, given that some arc starts where it does
    by_token: np.ndarray  # arcs in order of token
    token_offsets: np.ndarray  # where each token's arcs start in `by_token`

    @classmethod
    def of_lattices(
        cls, lattices: Iterable[tuple[str, Lattice]], timeline: Timeline, weighting: Weighting
    ) -> "PosteriorIndex":
        return cls.of_arcs(
            cls.arcs_of(lattice, timeline.offset_of[id_], weighting) for id_, lattice in lattices
        )

    @staticmethod
    def arcs_of(lattice: Lattice, offset: int, weighting: Weighting) -> np.ndarray:
        """Rows of start, end, token and posterior, for a lattice that starts at frame `offset`."""
        frames = lattice.state_frames().astype(np.int64)
        columns = frames[lattice.source], frames[lattice.target], lattice.word
        shape = (frames.max() + 1, frames.max() + 1, lattice.word.max() + 1)
        keys, merged = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
        mass = np.bincount(merged, lattice.posteriors(weighting.costs(lattice)))
        start, end, token = np.unravel_index(keys, shape)
        rows = np.column_stack([start + offset, end + offset, token, mass])
        return rows[(mass >= _LEAST_POSTERIOR) & (end > start)]

    @classmethod
    def of_arcs(cls, parts: Iterable[np.ndarray]) -> "PosteriorIndex":
        rows = np.concatenate([np.zeros((0, 4)), *parts])
        (start, end, token), posterior = rows[:, :3].T.astype(np.int64), rows[:, 3]
        order = np.argsort(start, kind="stable")
        start, end, token, posterior = start[order], end[order], token[order], posterior[order]
        node = np.unique(start, return_inverse=True)[1]
        onward = posterior / np.bincount(node, posterior)[node]
        return cls.of_columns(start, end, token, posterior, onward)

    @classmethod
    def of_columns(cls, *columns: np.ndarray) -> "PosteriorIndex":
        """From the first five."""
        start, end, token, posterior, onward = columns
        by_token = np.argsort(token, kind="stable")
        return cls._make(
            [
                *(column.astype(np.int32) for column in (start, end, token)),
                *(column.astype(np.float32) for column in (posterior, onward)),
                by_token.astype(np.int32),
                np.r_[0, np.bincount(token).cumsum()],
            ]
        )

    def find_words(self, timeline: Timeline, queries: Queries, ids: Mapping[str, int]) -> Hits:
        return timeline.hits(list(queries), *self.match_words(timeline, queries, ids))

    def match_words(self, timeline: Timeline, queries: Queries, ids: Mapping[str, int]) -> Matches:
        """Matches of the queries whose words all have ids."""
        possible = {
            n: words for n, words in enumerate(queries.values()) if set(words) <= ids.keys()
        }
        tokens = np.array([ids[word] for words in possible.values() for word in words], np.int64)
        offsets = np.cumsum([0, *map(len, possible.values())])
        pause = round(LONGEST_PAUSE / timeline.frame_seconds)
        spans, scores = merge_overlaps(*_match(self, tokens, offsets, pause))
        spans[:, 0] = np.array(list(possible), np.int64)[spans[:, 0]]
        return spans, scores


def exact_matches(shards: Shards, queries: Queries, ids: Mapping[str, int]) -> Matches:
    return shards.matches(
        lambda timeline, arrays, asked: stored(PosteriorIndex, arrays).match_words(
            timeline, asked, ids
        ),
        queries,
    )


@kernel
def _match(
    index: PosteriorIndex, tokens: np.ndarray, offsets: np.ndarray, longest_pause: int
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of keyword, start and end for every path that spells one, and their posteriors."""
    spans, scores = [0 for _ in range(0)], [0.0 for _ in range(0)]
    for keyword in range(len(offsets) - 1):
        words = tokens[offsets[keyword] : offsets[keyword + 1]]
        if words[0] + 1 >= len(index.token_offsets):
            continue
        for first in index.by_token[
            index.token_offsets[words[0]] : index.token_offsets[words[0] + 1]
        ]:
            # A partial match: where it has got to, words matched, frames of pause, probability.
            waiting = [(int64(index.end[first]), 1, 0, 1.0 * index.posterior[first])]
            while waiting:
                frame, matched, pause, probability = waiting.pop()
                if matched == len(words):
                    spans.extend((keyword, int64(index.start[first]), frame))
                    scores.append(probability)
                    continue
                arc = np.searchsorted(index.start, frame)
                while arc < len(index.start) and index.start[arc] == frame:
                    end, extended = int64(index.end[arc]), probability * index.onward[arc]
                    if extended >= _LEAST_POSTERIOR:
                        if index.token[arc] == words[matched]:
                            waiting.append((end, matched + 1, 0, extended))
                        elif index.token[arc] == 0 and pause + end - frame <= longest_pause:
                            waiting.append((end, matched, pause + end - frame, extended))
                    arc += 1
    return np.array(spans).reshape(-1, 3), np.array(scores)
