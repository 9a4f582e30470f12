"""Scoring by segments, as KWSEval's `-g` does: was the keyword said in this stretch at all?

The ECF's excerpts are cut into speakers' turns and the gaps between them, and each is one trial.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from earmark.nist.ecf import Excerpt
from earmark.nist.hits import Hits
from earmark.nist.kwlist import KeywordList
from earmark.nist.rttm import Lexeme, Turn
from earmark.scoring.occurrences import Splitting, find_occurrences
from earmark.scoring.reference import Alignment

Track = tuple[str, int]  # a file and a channel
_OUTSIDE = -1


@dataclass
class _Segment:
    start: float
    end: float
    reach: dict[str, float] = field(default_factory=dict)  # its end as of each speaker's last turn

    def holds(self, word: Lexeme) -> bool:
        return self.start <= word.start and word.end <= self.reach.get(word.speaker, -np.inf)


class SegmentReference:
    """As `Reference`, with a keyword counted once in a segment, and only its best hit there."""

    def __init__(
        self,
        excerpts: Iterable[Excerpt],
        turns: Iterable[Turn],
        lexemes: Iterable[Lexeme],
        keyword_list: KeywordList,
        *,
        splitting: Splitting | None = None,
    ):
        turns_of = defaultdict(list)
        for turn in sorted(turns, key=lambda turn: turn.start):
            turns_of[turn.file, turn.channel].append(turn)
        self._segments: dict[Track, list[_Segment]] = defaultdict(list)
        for excerpt in excerpts:
            track = excerpt.file, excerpt.channel
            self._segments[track] += _cut(excerpt, turns_of[track])
        self.trials = sum(map(len, self._segments.values()))

        self._said = {
            (kwid, first.file, first.channel, number)
            for kwid, first, last in find_occurrences(lexemes, keyword_list, splitting)
            for number, segment in enumerate(self._segments[first.file, first.channel])
            if segment.holds(first) and segment.holds(last)
        }
        self.counts = {keyword.kwid: 0 for keyword in keyword_list.keywords}
        for kwid, *_ in self._said:
            self.counts[kwid] += 1

    def covers(self, hits: Hits) -> np.ndarray:
        return self._segment_of(hits) != _OUTSIDE

    def align(self, hits: Hits) -> Alignment:
        places = hits[["kwid", "file", "channel"]].assign(segment=self._segment_of(hits))
        ranked = places.iloc[np.argsort(-hits["score"].to_numpy(), kind="stable")]
        best = ranked[ranked["segment"] != _OUTSIDE].drop_duplicates().sort_index()
        correct = pd.MultiIndex.from_frame(best).isin(self._said)
        return Alignment(hits.loc[best.index].assign(correct=correct), self.counts, self.trials)

    def _segment_of(self, hits: Hits) -> np.ndarray:
        """For each hit, the first segment of its track that has its midpoint."""
        midpoints = (hits["start"] + hits["duration"] / 2).to_numpy()
        numbers = np.full(len(hits), _OUTSIDE)
        for track, rows in hits.groupby(["file", "channel"]).indices.items():
            own = midpoints[rows]
            for number, segment in reversed(list(enumerate(self._segments[track]))):
                numbers[rows[(segment.start <= own) & (own <= segment.end)]] = number
        return numbers


def _cut(excerpt: Excerpt, turns: list[Turn]) -> Iterator[_Segment]:
    """Turns that overlap make one segment. One that the excerpt does not hold whole makes none."""
    speech: list[_Segment] = []
    for turn in turns:
        if excerpt.start <= turn.start and turn.end <= excerpt.end:
            if not speech or turn.start >= speech[-1].end:
                speech.append(_Segment(turn.start, turn.end))
            speech[-1].end = speech[-1].reach[turn.speaker] = max(speech[-1].end, turn.end)
    reached = excerpt.start
    for segment in speech:
        if reached < segment.start:
            yield _Segment(reached, segment.start)
        yield segment
        reached = segment.end
    if reached < excerpt.end:
        yield _Segment(reached, excerpt.end)
