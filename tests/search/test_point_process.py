from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest

from earmark.search.event_matching import LONGEST_GAP, EventModel, match_events
from earmark.search.events import EVENT_STEP, index_events
from earmark.search.point_process import Peaks, Statistics, matched_filters
from tests.search.test_posteriors import babble, places_of

UNITS = 8


def events_at(steps, units, length):
    return index_events(EVENT_STEP * steps, units, (EVENT_STEP * length, UNITS))


def random_case(seed, length):
    chance = np.random.default_rng(seed)
    steps, units = np.sort(chance.integers(length, size=length)), chance.integers(1, 4, length)
    gaps = -chance.uniform(0, 2, (UNITS, UNITS, LONGEST_GAP + 1))
    fits, strays = chance.uniform(0, 1, (2, UNITS, UNITS)) ** 3
    return steps, units, EventModel(fits, 0.02, -strays, gaps)


def likelihood(steps, units, model, chain, times):
    """Of one way to time the chain's units, an event at a time."""
    total = sum(
        np.log(min(1, model.fits[unit, units[steps == time]].sum() + model.miss))
        for unit, time in zip(chain, times, strict=True)
    )
    for (before, start), (unit, end) in pairwise(zip(chain, times, strict=True)):
        if end - start > LONGEST_GAP:
            return -np.inf
        strays = units[(start < steps) & (steps < end)]
        total += model.gaps[before, unit, end - start] + model.strays[unit, strays].sum()
    return total


@pytest.mark.parametrize("seed", range(3))
def test_a_match_has_the_best_of_all_timings(seed):
    (steps, units, model), chain = random_case(seed, 20), (2, 1, 3)
    events = events_at(steps, units, 20)
    found, scores = match_events(events, np.array([0, 20]), model, [chain], np.array([-50.0]))
    timings = {
        times: likelihood(steps, units, model, chain, times)
        for times in combinations_with_replacement(range(19), 3)
    }
    assert scores.max() == pytest.approx(max(timings.values()), abs=0.1)
    for (_, first, last), score in zip(found, scores, strict=True):
        ending = {times: value for times, value in timings.items() if times[-1] == last}
        assert score == pytest.approx(max(ending.values()), abs=0.1)
        assert score == pytest.approx(max(v for t, v in ending.items() if t[0] == first), abs=0.1)


def test_other_speech_and_other_keywords_change_no_match():
    (steps, units, model), edges = random_case(0, 5000), np.array([0, 1, 2, 700, 2500, 2530, 5000])
    chains = [(1,), (1, 2), (1, 2), (1, 2, 3, 1), (1, 3, 2), (3, 3), (1, 2) * 200]
    floors = np.full(len(chains), -4.0)
    found, scores = match_events(events_at(steps, units, 5000), edges, model, chains, floors)
    alone = []
    for start, stop in pairwise(edges):
        own, length = (start <= steps) & (steps < stop), stop - start
        events = events_at(steps[own] - start, units[own], length)
        for number, chain in enumerate(chains):
            rows, values = match_events(events, np.array([0, length]), model, [chain], floors)
            alone += np.column_stack([rows + np.array([number, start, start]), values]).tolist()
    assert sorted(np.column_stack([found, scores]).tolist()) == sorted(alone)
    assert set(found[:, 0]) == set(range(6))


@pytest.fixture(scope="module")
def clean_speech():
    posteriors, said = babble(1)
    durations, filters = matched_filters([(said, np.full(len(said), 8))], UNITS)
    peaks = Peaks.of(posteriors, np.array([0, len(posteriors)]), filters)
    return said, peaks, Statistics(durations, filters, np.eye(UNITS) + 0.01)


def test_each_unit_spoken_gives_one_event_with_a_row_for_each_level_it_passes(clean_speech):
    said, peaks, _ = clean_speech
    assert peaks.units.tolist() == said.tolist()
    assert len(peaks.events([0.1, 0.5, 1.1], (8 * len(said), UNITS)).steps) == 2 * len(said)


@pytest.mark.parametrize("length", [3, 6, 20])
def test_a_perfect_match_of_any_length_has_the_same_likelihood(clean_speech, length):
    said, peaks, statistics = clean_speech
    events, edges = peaks.events([0.5], (8 * len(said), UNITS)), np.array([0, 2 * len(said)])
    keyword, model = said[700 : 700 + length].tolist(), statistics.model(1, 0.003, 2, 1.4)
    found, scores = match_events(events, edges, model, [keyword], np.array([-1.0]))
    assert (found[:, 1] // 2).tolist() == places_of(keyword, said)
    assert not scores.any()
