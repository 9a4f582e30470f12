"""The point-process model (Jansen and Niyogi, 2009), as Trmal et al. (2014) use it.

Speech is reduced to events, about one for each unit spoken. In the background each unit's events
come at a steady rate. In a keyword they bunch where its pronunciation puts that unit or one like
it. A window's score is the log ratio of its events' likelihoods under the two.
"""

from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import correlate1d
from scipy.special import expit, ndtr

from earmark.dataset import read_text, spoken
from earmark.layout import SetLayout
from earmark.search.base import BaseSearcher
from earmark.search.confusions import count_confusions
from earmark.search.events import EVENT_STEP as _STEP
from earmark.search.events import Events, index_events
from earmark.search.hits import Hits, strongest
from earmark.search.keywords import Queries
from earmark.search.overlaps import merge_overlaps
from earmark.search.shards import Shards
from earmark.search.storage import named, stored, write_index
from earmark.search.timeline import Timeline
from earmark.search.tuning import DevSet
from earmark.search.unit_posteriors import UnitPosteriors
from earmark.search.units import SILENCE
from kaldi_bridge.jit import kernel, vector_kernel

_FILTER_REACH = 10  # frames on each side
_STRETCHES = np.array([0.8, 1.0, 1.25])  # of a keyword's expected duration
_STRETCH_DEVIATION = 0.2  # of its logarithm
FLOOR = 0.15  # no unit's rate in a keyword is below this share of its background rate
_NEGLIGIBLE = 0.3  # smaller gains over the floor, in log rate, are not worth adding up
_LEAST_DEVIATIONS = 2.5  # above the background's mean, for a peak to be a hit


class Statistics(NamedTuple):
    durations: np.ndarray  # each unit's mean, in frames
    filters: np.ndarray
    rates: np.ndarray  # background events a frame
    emissions: np.ndarray  # the events of each unit that one spoken unit gives on average


class Searcher(BaseSearcher):
    def tune(self, dev: DevSet, out: Path) -> tuple[dict[str, Any], Hits]:
        source = UnitPosteriors(self)
        durations, filters = matched_filters(source.training_units(), len(self.speller.units))
        posteriors = source.learn(dev.data, dev.timeline, out)

        @lru_cache(maxsize=3)
        def learn(threshold: float) -> tuple[Events, Statistics]:
            frames, units = pick_events(posteriors, filters, threshold)
            rates = (np.bincount(units, minlength=len(filters)) + 1) / len(posteriors)
            statistics = Statistics(durations, filters, rates, self._emissions(dev, frames, units))
            return index_events(frames, units, posteriors.shape), statistics

        @lru_cache(maxsize=3)
        def matches(threshold: float, spread: float) -> tuple[np.ndarray, np.ndarray]:
            return self._matches(*learn(threshold), dev.queries, spread)

        def search(threshold: float, spread: float, sharpness: float) -> Hits:
            return _hits(dev.timeline, dev.queries, *matches(threshold, spread), sharpness)

        parameters, hits = dev.optimise(
            search,
            sharpness=(0.6, 1, 1.5, 2.5, 4),
            threshold=(0.07, 0.1, 0.15, 0.25, 0.35),
            spread=(2, 3, 4, 6),
        )
        np.savez(out / "statistics.npz", **learn(parameters["threshold"])[1]._asdict())
        return parameters, hits

    def _emissions(self, dev: DevSet, frames: np.ndarray, units: np.ndarray) -> np.ndarray:
        text, timeline = read_text(dev.data), dev.timeline
        heard = np.split(units, np.searchsorted(frames, timeline.offsets[1:-1]))
        pairs = [
            (self.speller.sentence(spoken(text[id_])), events.tolist())
            for id_, events in zip(timeline.ids, heard, strict=True)
            if id_ in text
        ]
        counts = count_confusions(pairs, len(self.speller.units)) + np.eye(len(self.speller.units))
        return counts / counts.sum(axis=1, keepdims=True)

    def build_index(self, data: SetLayout, out: Path) -> None:
        timeline = Timeline.of_set(data)
        posteriors = UnitPosteriors(self).of_set(data, timeline, self.folder)
        events = pick_events(posteriors, self._statistics.filters, self.parameters["threshold"])
        write_index(out, timeline, named(index_events(*events, posteriors.shape)))

    def find(self, shards: Shards, queries: Queries) -> Hits:
        spread, sharpness = self.parameters["spread"], self.parameters["sharpness"]
        statistics = self._statistics
        matches = shards.matches(
            lambda _, arrays, own: self._matches(stored(Events, arrays), statistics, own, spread),
            queries,
        )
        return _hits(shards.timeline, queries, *matches, sharpness)

    @cached_property
    def _statistics(self) -> Statistics:
        return Statistics(**np.load(self.folder / "statistics.npz"))

    def _matches(
        self, events: Events, statistics: Statistics, queries: Queries, spread: float
    ) -> tuple[np.ndarray, np.ndarray]:
        spans, scores = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
        for number, spelling in self.speller.spell(queries):
            steps, deviations = find_keyword(events, statistics, np.concatenate(spelling), spread)
            spans.append(np.column_stack([np.full(len(steps), number), _STEP * steps]))
            scores.append(deviations)
        # Scores only order the hits here, and merging caps them at 1.
        spans_, scaled = merge_overlaps(
            np.concatenate(spans), np.concatenate(scores) / 1e3, add=False
        )
        return spans_, scaled * 1e3


def _hits(
    timeline: Timeline,
    queries: Queries,
    spans: np.ndarray,
    deviations: np.ndarray,
    sharpness: float,
) -> Hits:
    scores = expit(sharpness * (deviations - 2.5 * _LEAST_DEVIATIONS))
    return timeline.hits(list(queries), *strongest(spans, scores, timeline.seconds))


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


def pick_events(
    posteriors: np.ndarray, filters: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """The frames and units of the filtered tracks' peaks above the threshold, in order of time."""
    peaks = np.zeros(posteriors.shape, bool)
    for unit in range(SILENCE + 1, len(filters)):
        track = correlate1d(posteriors[:, unit], filters[unit], mode="constant")
        middle = track[1:-1]
        peaks[1:-1, unit] = (middle > track[:-2]) & (middle >= track[2:]) & (middle > threshold)
    frames, units = np.nonzero(peaks)
    return frames, units


def keyword_model(
    statistics: Statistics, units: np.ndarray, stretch: float, spread: float
) -> tuple[np.ndarray, float]:
    """For one duration: the gain for an event of each unit at each step, and a constant.

    A window's score is the constant, plus log `FLOOR` and its gain for every event in it.
    """
    durations = statistics.durations[units] * stretch
    centres, steps = durations.cumsum() - durations / 2, max(1, round(durations.sum() / _STEP))
    # Timing is least sure far from the keyword's middle, about which a window is placed.
    deviations = np.hypot(spread, 0.1 * (centres - durations.sum() / 2))
    timing = np.diff(ndtr((_STEP * np.arange(steps + 1) - centres[:, None]) / deviations[:, None]))
    expected = statistics.emissions[units].T @ timing
    expected[SILENCE] = 0
    background = _STEP * statistics.rates[:, None]
    prior = -0.5 * (np.log(stretch) / _STRETCH_DEVIATION) ** 2
    constant = prior - expected.sum() + (1 - FLOOR) * steps * background.sum()
    gains = np.log1p(expected / (FLOOR * background))
    return np.where(gains < _NEGLIGIBLE, 0, gains).astype(np.float32), constant


def find_keyword(
    events: Events, statistics: Statistics, units: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of first and end step of the score's peaks, and their heights in standard deviations.

    Heights so measured mean the same for a long keyword as for a short one.
    """
    best = np.full(len(events.before) - 1, -np.inf, np.float32)
    lengths = np.zeros(len(best), np.int32)
    variance = 0.0
    for stretch in _STRETCHES:
        gains, constant = keyword_model(statistics, units, stretch, spread)
        keep_best_window(events, np.ascontiguousarray(gains[:, ::-1]), constant, best, lengths)
        variance += (_STEP * statistics.rates @ (gains + np.log(FLOOR)) ** 2).sum() / len(
            _STRETCHES
        )
    return _peaks(best, lengths, float(np.sqrt(variance)))


@vector_kernel
def keep_best_window(
    events: Events,
    reversed_gains: np.ndarray,
    constant: float,
    best: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """Score the window that starts at every step, driven by the events that matter to it."""
    length = reversed_gains.shape[1]
    gained = np.zeros(len(best) + length, np.float32)  # by a window's last step
    for unit in range(len(reversed_gains)):
        places = np.flatnonzero(reversed_gains[unit])
        if not len(places):
            continue
        gains = reversed_gains[unit, places[0] : places[-1] + 1]
        for step in events.steps[events.first[unit] : events.first[unit + 1]]:
            window = gained[step + places[0] :]
            for n in range(len(gains)):
                window[n] += gains[n]
    ending, after, floor = gained[length - 1 :], events.before[length:], np.float32(np.log(FLOOR))
    for start in range(len(best) - length + 1):
        score = (
            np.float32(constant)
            + ending[start]
            + floor * np.float32(after[start] - events.before[start])
        )
        lengths[start] = length if score > best[start] else lengths[start]
        best[start] = max(best[start], score)


@kernel
def _peaks(
    scores: np.ndarray, lengths: np.ndarray, deviation: float
) -> tuple[np.ndarray, np.ndarray]:
    sample = scores[::16]
    mean = np.median(sample[np.isfinite(sample)]) if np.isfinite(sample).any() else 0.0
    least = mean + _LEAST_DEVIATIONS * deviation
    spans, heights = [0 for _ in range(0)], [0.0 for _ in range(0)]
    for t in range(1, len(scores) - 1):
        if scores[t] > least and scores[t - 1] < scores[t] >= scores[t + 1]:
            spans.extend((t, t + lengths[t]))
            heights.append((scores[t] - mean) / deviation)
    return np.array(spans).reshape(-1, 2), np.array(heights)
