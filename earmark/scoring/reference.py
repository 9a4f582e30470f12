"""The truth about a set of recordings, and hits judged against it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from earmark.errors import InputError
from earmark.nist.ecf import Excerpt, count_trials
from earmark.nist.hits import Hits
from earmark.nist.kwlist import KeywordList
from earmark.nist.rttm import Lexeme
from earmark.scoring.matching import Spans, match, sort_key
from earmark.scoring.occurrences import Splitting, find_occurrences


@dataclass(frozen=True, eq=False)
class Alignment:
    """Hits inside the ECF, under their original index, with a boolean `correct` column."""

    hits: Hits
    counts: dict[str, int]  # references of every keyword, zeros too
    trials: int

    @cached_property
    def keyword_numbers(self) -> np.ndarray:
        """For each hit, its keyword's position in `counts`."""
        return _positions(self.counts, self.hits["kwid"])


class Reference:
    """Finds every keyword's occurrences once, to judge any number of hit lists."""

    def __init__(
        self,
        excerpts: Iterable[Excerpt],
        lexemes: Iterable[Lexeme],
        keyword_list: KeywordList,
        *,
        splitting: Splitting | None = None,
    ):
        excerpts = list(excerpts)
        self.trials = count_trials(excerpts)
        self._audio = _ScoredAudio(excerpts)

        found = pd.DataFrame(
            [
                (kwid, first.file, first.channel, first.start, first.end, last.end)
                for kwid, first, last in find_occurrences(lexemes, keyword_list, splitting)
            ],
            columns=["kwid", "file", "channel", "start", "first_word_end", "end"],
        )
        start, first_word_end, end = found[["start", "first_word_end", "end"]].to_numpy(float).T
        tracks = self._audio.tracks(found)
        kept = self._audio.covers(Spans(tracks, start, first_word_end))
        tally = Counter(found["kwid"][kept])
        self.counts = {keyword.kwid: tally[keyword.kwid] for keyword in keyword_list.keywords}
        self._occurrences = Spans(self._groups(found, tracks)[kept], start[kept], end[kept])

    def align(self, hits: Hits, *, score_range: tuple[float, float] | None = None) -> Alignment:
        """Judge `hits`, whatever their decisions. `score_range` is a kwslist's stated one."""
        start, duration, score = hits[["start", "duration", "score"]].to_numpy(float).T
        # KWSEval rounds the ends of words and excerpts, but not those of hits.
        end, midpoint = start + duration, start + duration / 2
        tracks = self._audio.tracks(hits)
        kept = self._audio.covers(Spans(tracks, start, end))
        spans = Spans(self._groups(hits, tracks)[kept], start[kept], end[kept])
        correct = match(spans, midpoint[kept], score[kept], self._occurrences, score_range)
        return Alignment(hits[kept].assign(correct=correct), self.counts, self.trials)

    def _groups(self, table: pd.DataFrame, tracks: np.ndarray) -> np.ndarray:
        """One number for each combination of keyword, file and channel."""
        keywords = _positions(self.counts, table["kwid"])
        if (keywords < 0).any():
            stray = table["kwid"].iloc[keywords.argmin()]
            raise InputError(f"there are hits for kwid {stray!r}, which is not in the keyword list")
        return tracks * len(self.counts) + keywords


class _ScoredAudio:
    """The ECF's excerpts, arranged to test many spans at once. A track is a file's channel."""

    def __init__(self, excerpts: list[Excerpt]):
        table = pd.DataFrame(
            [(excerpt.file, excerpt.channel, excerpt.start, excerpt.end) for excerpt in excerpts],
            columns=["file", "channel", "start", "end"],
        )
        self._files, self._channels = table["file"].unique(), table["channel"].unique()
        start, end = table[["start", "end"]].to_numpy(float).T
        tracks = self.tracks(table)
        order = np.lexsort((start, tracks))
        self._starts = sort_key(tracks, start)[order]
        # The latest end among the excerpts begun so far; before the first, nothing is covered.
        self._reach = np.maximum.accumulate(np.append(-np.inf, sort_key(tracks, end)[order]))

    def tracks(self, table: pd.DataFrame) -> np.ndarray:
        """Each row's track number, or -1 where the ECF lacks its file or channel."""
        files = _positions(self._files, table["file"])
        channels = _positions(self._channels, table["channel"])
        return np.where((files < 0) | (channels < 0), -1, files * len(self._channels) + channels)

    def covers(self, spans: Spans) -> np.ndarray:
        """Whether each span lies wholly inside one excerpt."""
        reach = self._reach[self._starts.searchsorted(sort_key(spans.group, spans.start), "right")]
        return (reach.real == spans.group) & (spans.end <= reach.imag)


def _positions(names: Iterable[object], column: pd.Series) -> np.ndarray:
    return pd.Index(list(names)).get_indexer(column).astype(np.int64)
