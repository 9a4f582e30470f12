"""The point-process model (Jansen and Niyogi, 2009), which Trmal et al. (2014) search with.

Speech is reduced to events, about one for each unit spoken. In a keyword each unit gives an event
of itself or of one like it, about its usual time after the last, and other events are rare. A match
scores the likelihood of its events over that of a perfect saying of the keyword.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from earmark.climbing import Choices
from earmark.dataset import read_text, spoken
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.odds import expit
from earmark.search.base import BaseSearcher
from earmark.search.confusions import count_confusions
from earmark.search.event_matching import LONGEST_GAP, EventModel, match_events
from earmark.search.events import EVENT_STEP as _STEP
from earmark.search.events import Events, index_events
from earmark.search.hits import Hits, joined, strongest
from earmark.search.keywords import Queries
from earmark.search.overlaps import merge_overlaps
from earmark.search.shards import Matches, Shards
from earmark.search.storage import named, stored, write_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet
from earmark.search.unit_posteriors import UnitPosteriors
from earmark.search.units import SILENCE

_VERSION = 2  # of statistics.npz; the first had no number, and one level, tuned as `threshold`
_FILTER_REACH = 10  # frames on each side
# An event has a row in the index for each of these that its peak passes, which tells its strength.
_LEVELS = (0.03, 0.1, 0.25, 0.5)
_CLEAR = 0.25  # the level of the events that confusions are counted on
_AT_ONCE = -1.0  # the log likelihood of two units' events sharing a step
# A hit's log odds, from its log likelihood and the logarithm of its keyword's units.
_BY_LIKELIHOOD, _BY_LENGTH, _BIAS = 0.7, 7.0, -11.0
_HOPELESS = -7.0  # log odds
_CHOICES = {
    "miss": Choices((0.001, 0.003, 0.01, 0.03), usual=0.003),
    "stray": Choices((1, 2, 3, 5), usual=2),
    "timing": Choices((0.6, 0.9, 1.4, 2.0), usual=1.4),
}


class Statistics(NamedTuple):
    durations: np.ndarray  # each unit's mean, in frames
    filters: np.ndarray
    emissions: np.ndarray  # how often, in any measure, each unit gives an event of each unit

    def model(self, levels: int, miss: float, stray: float, timing: float) -> EventModel:
        """`timing` is the deviation of a gap's logarithm, and `stray` a whole event's cost."""
        alike = (self.emissions / self.emissions.diagonal()[:, None]).clip(max=1)
        usual = np.add.outer(self.durations, self.durations)[..., None] / (2 * _STEP)
        gaps = -0.5 * (np.log((np.arange(LONGEST_GAP + 1) + 0.5) / (usual + 0.5)) / timing) ** 2
        gaps[..., 0] += _AT_ONCE
        return EventModel(alike / levels, float(miss), -stray * (1 - alike) / levels, gaps)


class Searcher(BaseSearcher):
    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        """Each fold of dev is searched with the confusions of the others."""
        source, timeline = UnitPosteriors(self), dev.timeline.in_whole_steps(_STEP)
        durations, filters = matched_filters(source.training_units(), len(self.speller.units))
        posteriors = source.learn(dev.data, timeline, out)
        peaks, text = Peaks.of(posteriors, timeline.offsets, filters), read_text(dev.data)
        counts = [self._confusions(peaks, timeline, text, fold) for fold in dev.folds]
        emissions = np.sum(counts, axis=0) + np.eye(len(filters))
        statistics = Statistics(durations, filters, emissions)
        np.savez(out / "statistics.npz", version=_VERSION, levels=_LEVELS, **statistics._asdict())
        folds = [
            (peaks.within(timeline, ids).events(_LEVELS, posteriors.shape), emissions - own)
            for ids, own in zip(dev.folds, counts, strict=True)
        ]

        def search(**parameters: float) -> Hits:
            models = (statistics._replace(emissions=others) for _, others in folds)
            matches = (
                self._matches(
                    timeline, events, one.model(len(_LEVELS), **parameters), durations, dev.queries
                )
                for (events, _), one in zip(folds, models, strict=True)
            )
            return timeline.hits(list(dev.queries), *strongest(*joined(matches), timeline.seconds))

        return dev.optimise(search, **_CHOICES)

    def _confusions(
        self, peaks: "Peaks", timeline: Timeline, text: Mapping[str, list[str]], ids: set[str]
    ) -> np.ndarray:
        clear = peaks.heights > _CLEAR
        heard = np.split(peaks.units[clear], peaks.frames[clear].searchsorted(timeline.offsets[1:]))
        pairs = [
            (self.speller.sentence(spoken(text[id_])), units.tolist())
            for id_, units in zip(timeline.ids, heard, strict=False)
            if id_ in text and id_ in ids
        ]
        return count_confusions(pairs, len(self.speller.units))

    def build_index(self, data: SetLayout, out: Path) -> None:
        timeline, (statistics, levels) = Timeline.of_set(data).in_whole_steps(_STEP), self._stored
        posteriors = UnitPosteriors(self).of_set(data, timeline, self.folder)
        peaks = Peaks.of(posteriors, timeline.offsets, statistics.filters)
        write_index(out, timeline, named(peaks.events(levels, posteriors.shape)))

    def find(self, shards: Shards, queries: Queries) -> Hits:
        statistics, levels = self._stored
        tuned = {name: self.parameters.get(name, own.usual) for name, own in _CHOICES.items()}
        model = statistics.model(len(levels), **tuned)
        matches = shards.matches(
            lambda timeline, arrays, asked: self._matches(
                timeline, stored(Events, arrays), model, statistics.durations, asked
            ),
            queries,
        )
        return shards.timeline.hits(list(queries), *strongest(*matches, shards.seconds))

    @cached_property
    def _stored(self) -> tuple[Statistics, Sequence[float]]:
        with np.load(path := self.folder / "statistics.npz") as arrays:
            if (version := arrays.get("version", 1)) > _VERSION:
                raise InputError("it was written by a later Earmark; upgrade to read it", path)
            statistics = Statistics(*(arrays[name] for name in Statistics._fields))
            levels = arrays["levels"] if version > 1 else [self.parameters["threshold"]]
        if statistics.emissions.shape != (len(self.speller.units),) * 2:
            raise InputError("it does not fit the model's units", path)
        return statistics, levels

    def _matches(
        self,
        timeline: Timeline,
        events: Events,
        model: EventModel,
        durations: np.ndarray,
        queries: Queries,
    ) -> Matches:
        spellings = self.speller.spell(queries)
        chains = [sum(spelling, ()) for _, spelling in spellings]
        priors = _BIAS + _BY_LENGTH * np.log(list(map(len, chains)))
        floors, edges = (_HOPELESS - priors) / _BY_LIKELIHOOD, timeline.offsets // _STEP
        found, likelihoods = match_events(events, edges, model, chains, floors)
        chain, first, _ = found.T
        # Events lie in the middle of their units, and a hit within its utterance.
        halves = durations[np.array([(one[0], one[-1]) for one in chains], int).reshape(-1, 2)] / 2
        frames = _STEP * (found[:, 1:] + 0.5) + halves[chain] * [-1, 1]
        utterance = edges.searchsorted(first, "right")
        limits = timeline.offsets[utterance - 1, None], timeline.offsets[utterance, None] - _STEP
        keywords = np.array([number for number, _ in spellings], np.int64)[chain]
        spans = np.column_stack([keywords, np.floor(frames).clip(*limits).astype(np.int64)])
        return merge_overlaps(spans, expit(priors[chain] + _BY_LIKELIHOOD * likelihoods), add=False)


def matched_filters(
    spoken_units: list[tuple[np.ndarray, np.ndarray]], count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's mean duration, and the mean shape of its 0/1 track around its centre."""
    units, lengths = (np.concatenate(column) for column in zip(*spoken_units, strict=True))
    offsets = np.abs(np.arange(-_FILTER_REACH, _FILTER_REACH + 1))
    durations, filters = np.zeros(count), np.zeros((count, len(offsets)))
    for unit in range(count):
        own = np.r_[lengths[units == unit], np.median(lengths)]
        durations[unit], filters[unit] = own.mean(), (offsets <= own[:, None] / 2).mean(axis=0)
    return durations, filters / filters.sum(axis=1, keepdims=True)


class Peaks(NamedTuple):
    """Of the units' filtered posteriors, in order of time."""

    frames: np.ndarray
    units: np.ndarray
    heights: np.ndarray

    @classmethod
    def of(cls, posteriors: np.ndarray, offsets: np.ndarray, filters: np.ndarray) -> "Peaks":
        """Each utterance is filtered alone, so that its events are the same in any shard."""
        found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for start, stop in pairwise(offsets):
            padded = np.pad(posteriors[start:stop], ((_FILTER_REACH + 1,) * 2, (0, 0)))
            windows = np.lib.stride_tricks.sliding_window_view(padded, filters.shape[1], axis=0)
            tracks = np.einsum("tuw,uw->tu", windows, filters)
            middle = tracks[1:-1]
            is_peak = (middle > tracks[:-2]) & (middle >= tracks[2:]) & (middle > _LEVELS[0])
            is_peak[:, SILENCE] = False
            frames, units = np.nonzero(is_peak)
            found.append((start + frames, units, middle[is_peak]))
        return cls(*map(np.concatenate, zip(*found, strict=True)))

    def within(self, timeline: Timeline, ids: set[str]) -> "Peaks":
        wanted = np.array([id_ in ids for id_ in timeline.ids], bool)
        kept = wanted[timeline.offsets.searchsorted(self.frames, "right") - 1]
        return Peaks(*(column[kept] for column in self))

    def events(self, levels: Sequence[float], shape: tuple[int, ...]) -> Events:
        rows = np.searchsorted(levels, self.heights)
        return index_events(np.repeat(self.frames, rows), np.repeat(self.units, rows), shape)
