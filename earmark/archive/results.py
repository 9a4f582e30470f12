"""What a search gives, and how a table of places becomes that."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from earmark.archive import feedback
from earmark.archive.holdings import Holdings
from earmark.archive.lines import Transcripts
from earmark.archive.places import Place, places_of
from earmark.archive.queries import Matcher
from earmark.archive.verdicts import Verdicts
from earmark.errors import InputError
from earmark.search.hits import Hits, make_hits
from earmark.vocabulary.base import Word

_MOST_RECONSIDERED = 1000  # of a keyword's hits, by their sound
_PLACES_A_HIT = 4


@dataclass(frozen=True)
class Hit:
    keyword: str  # normalised
    file: str  # the recording's name: its stem, with whatever sets it apart from namesakes
    audio: Path
    start: float  # seconds into the recording
    end: float
    probability: float
    score: float  # the probability, moved so that the keyword's own threshold is one half
    decision: bool  # whether accepting the hit is expected to raise the term-weighted value
    before: str  # the transcript around the hit, and at it
    heard: str
    after: str
    verdict: str | None  # "right" or "wrong", once a listener has said
    recording: str  # its key in the index
    speaker: str | None = None
    channel: int | None = None  # None where the channels are mixed
    kind: str = "typed"  # of search: typed, pattern or spoken
    raw_probability: float | None = None  # before marks are counted


@dataclass
class Result:
    """What one keyword gave."""

    kwid: str
    keyword: str  # as it was typed
    unknown_words: int
    searched: bool
    note: str | None  # why it was not searched for, or may be missed
    total: int = 0  # hits, before any limit; an estimate when there are thousands
    hits: list[Hit] = field(default_factory=list)


class Listing(NamedTuple):
    """A result whose hits are still a table, which is all that a kwslist needs."""

    result: Result
    rows: Hits = make_hits().assign(decision=False)
    hits: Callable[[], Iterable[Hit]] = list

    def filled(self) -> Result:
        return replace(self.result, hits=list(self.hits()))


@dataclass
class Lister:
    """Serves one request, with the marks and corrections as they are now."""

    holdings: Holdings
    transcripts: Transcripts
    limit: int | None
    min_probability: float
    folder: str | os.PathLike[str] | None
    speaker: str | None

    def __post_init__(self) -> None:
        self._verdicts, self._calibration = Verdicts(self.holdings.folder), cache(self._calibrate)
        self._keys = None if self.folder is None else self._within(self.folder)

    @property
    def places_needed(self) -> int | None:
        """How many of a keyword's likeliest places surely hold the hits that will be listed."""
        if self.limit is None or self.folder is not None or self.speaker is not None:
            return None
        return _MOST_RECONSIDERED + _PLACES_A_HIT * self.limit

    def listing(self, result: Result, keyword: str, kind: str, rows: Hits) -> Listing:
        """`rows` are hits with a `probability` and a `decision`, and perhaps what is `heard`."""
        rows = self._reconsidered(keyword, kind, _likeliest_first(rows))
        if self.min_probability:
            rows = rows[rows["probability"] >= self.min_probability]
        if self._keys is not None:
            rows = rows[rows["file"].isin(self._keys)]
        if self.speaker is not None:
            speakers = (self.transcripts.at(p).speaker_at(p.middle) for p in places_of(rows))
            rows = rows[np.array([one == self.speaker for one in speakers], bool)]
        result.total = len(rows)
        if "stands_for" in rows:
            result.total += int(np.nansum(rows["stands_for"].to_numpy(float) - 1))
        rows = rows if self.limit is None else rows[: self.limit]
        return Listing(result, rows, partial(self._hits, keyword, kind, rows))

    def corrected(self, rows: Hits, phrases: Sequence[Sequence[Matcher]]) -> Hits:
        """In a corrected line the hits are those of its text, and certain."""
        if not (keys := self.transcripts.corrected_recordings()):
            return rows
        places, is_superseded = places_of(rows), np.zeros(len(rows), bool)
        superseded = defaultdict(list)
        for number in np.flatnonzero(rows["file"].isin(keys)):
            if line := self.transcripts.at(place := places[number]).correction_at(place.middle):
                is_superseded[number] = True
                superseded[line].append(place)
        found, heard = [], []
        for key in keys:
            for text in self.transcripts.texts(key):
                for line, words in text.corrected.items():
                    for run in _runs_that_fit(words, phrases):
                        start, end = _best_times(run, superseded[line])
                        found.append(("", key, text.found.number or 1, start, end - start, 1.0))
                        heard.append(" ".join(word.text for word in run))
        certain = make_hits(found).assign(probability=1.0, decision=True, heard=heard, certain=True)
        return pd.concat([rows[~is_superseded].assign(certain=False), certain], ignore_index=True)

    def _within(self, folder: str | os.PathLike[str]) -> list[str]:
        """It is named as the list of recordings names it, or by its path."""
        holdings, path = self.holdings, Path(folder)
        named = [key for key, own in holdings.folders.items() if Path(own).is_relative_to(path)]
        whole = path.resolve()
        keys = named or [k for k, r in holdings.recordings.items() if r.audio.is_relative_to(whole)]
        if not keys:
            raise InputError(f"no recording is in the folder “{folder}”; `earmark show` lists them")
        return keys

    def _calibrate(self, kind: str) -> feedback.Calibration:
        own = (kind, self.holdings.catalogue.model_id)
        marks = [mark for mark in self._verdicts.marks if (mark.kind, mark.model) == own]
        return feedback.Calibration.learn(marks)

    def _reconsidered(self, keyword: str, kind: str, rows: Hits) -> Hits:
        """Marked hits keep their places in the list, and the others are ranked again."""
        is_certain = np.asarray(rows.get("certain", np.zeros(len(rows))), bool)
        raw, order = rows["probability"].to_numpy(), np.arange(len(rows))
        rows = rows.assign(raw_probability=np.where(is_certain, np.nan, raw))
        change, free = self._calibration(kind).change(raw) * ~is_certain, order.copy()
        if marks := self._verdicts.of(keyword):
            places = places_of(rows[:_MOST_RECONSIDERED])
            unmarked = (n for n, place in enumerate(places) if not self._verdict(keyword, place))
            free = np.array([n for n in unmarked if not is_certain[n]], int)
            nearest = feedback.nearest_marks(self.holdings, marks, [places[n] for n in free])
            change[free] += feedback.change_by_sound(
                nearest, one_word=kind != "pattern" and "|" not in keyword
            )
        if not change.any():
            return rows
        probability, score = (feedback.moved(x, change) for x in (raw, rows["score"].to_numpy()))
        order[free] = free[np.argsort(-probability[free], kind="stable")]
        return rows.assign(probability=probability, score=score, decision=score > 0.5).iloc[order]

    def _verdict(self, keyword: str, place: Place) -> str | None:
        marks = self._verdicts.at(keyword, place.recording, place.start, place.end, place.channel)
        return marks[0].verdict if marks else None

    def _hits(self, keyword: str, kind: str, rows: Hits) -> Iterator[Hit]:
        columns = ("probability", "score", "decision", "raw_probability")
        spelt = [one if isinstance(one, str) else "" for one in rows.get("heard", [""] * len(rows))]
        values = zip(places_of(rows), spelt, *(rows[c].tolist() for c in columns), strict=True)
        for place, spelling, probability, score, decision, raw in values:
            one, text = self.holdings.recordings[place.recording], self.transcripts.at(place)
            before, heard, after = text.around(place.start, place.end)
            yield Hit(
                *(keyword, one.name, one.audio, place.start, place.end),
                probability=probability,
                score=score,
                decision=decision,
                before=before,
                heard=spelling or heard,
                after=after,
                verdict=self._verdict(keyword, place),
                recording=place.recording,
                speaker=text.speaker_at(place.middle),
                channel=text.found.number,
                kind=kind,
                raw_probability=None if np.isnan(raw) else raw,
            )


def _likeliest_first(rows: Hits) -> Hits:
    keys = rows["start"].to_numpy(), pd.factorize(rows["file"], sort=True)[0]
    return rows.take(np.lexsort((*keys, -rows["probability"].to_numpy())))


def _runs_that_fit(words: list[Word], phrases: Sequence[Sequence[Matcher]]) -> Iterator[list[Word]]:
    for first in range(len(words)):
        for phrase in phrases:
            run = words[first : first + len(phrase)]
            if len(run) == len(phrase) and all(f(w.text) for f, w in zip(phrase, run, strict=True)):
                yield run
                break


def _best_times(run: list[Word], found: list[Place]) -> tuple[float, float]:
    """A search's own, if it found the words there, as a corrected word's times are estimates."""
    start, end = run[0].start, run[-1].end
    return next(((p.start, p.end) for p in found if start <= p.middle <= end), (start, end))
