import weakref
from itertools import pairwise

import numpy as np
import pytest

from earmark.search.chains import LONGEST_UNIT, Lanes, Thresholds
from earmark.search.posterior_decoder import confusion_model


def follow_chain(tracks, edges, start, beam, hit, units):
    found, means = Lanes(tracks, edges).follow([list(units)], Thresholds(start, beam, hit))
    return found[:, 1:], means


def follow_plainly(posteriors, start, beam, hit):
    """One utterance, one hypothesis at a time. Gives each first step's best total and end."""
    held, found = {}, {}
    for t, column in enumerate(posteriors.T):
        earlier, held = held, {}
        for n, posterior in enumerate(column):
            ways = []
            if n in earlier and earlier[n][3] < LONGEST_UNIT:
                _, before, running, length, began = earlier[n]
                running, length = running + posterior, length + np.float32(1)
                ways.append((before + running / length, before, running, length, began))
            if n == 0 and posterior > start:
                ways.append((posterior, np.float32(0), posterior, np.float32(1), t))
            if n - 1 in earlier:
                total, *_, began = earlier[n - 1]
                ways.append((total + posterior, total, posterior, np.float32(1), began))
            if ways and (best := max(ways, key=lambda way: way[0]))[0] >= beam * (n + 2) - 1:
                held[n] = best
        total, *_, began = held.get(len(column) - 1, (0, 0))
        if total > found.get(began, [hit * len(column)])[0]:
            found[began] = total, t + 1
    return found


def babble(seed, units=8, count=3000):
    """Posteriors of random units lasting eight frames each, and the units."""
    said = np.random.default_rng(seed).integers(1, units, count)
    said = said[np.r_[True, np.diff(said) != 0]]
    return np.repeat(np.eye(units, dtype=np.float32)[said], 8, axis=0), said


def places_of(keyword, said):
    return [n for n in range(len(said)) if said[n : n + len(keyword)].tolist() == keyword]


def test_a_match_scores_the_mean_of_its_units_posteriors():
    tracks = np.zeros((4, 12), np.uint8)
    tracks[1, 2:4], tracks[2, 4:7], tracks[3, 7:9] = 255, 102, 204
    times, means = follow_chain(tracks, np.array([0]), 0.1, 0.3, 0.6, np.array([1, 2, 3]))
    assert means.max() == pytest.approx((1 + 0.4 + 0.8) / 3)
    assert times[means.argmax()].tolist() == [2, 8]
    assert not len(follow_chain(tracks, np.array([0]), 0.1, 0.3, 0.75, np.array([1, 2, 3]))[0])
    assert not len(follow_chain(tracks, np.array([0]), 0.1, 0.9, 0.6, np.array([1, 2, 3]))[0])


def test_the_chain_finds_every_occurrence_in_clean_posteriors():
    posteriors, said = babble(0)
    tracks = np.ascontiguousarray(255 * posteriors.T, np.uint8)
    times, _ = follow_chain(tracks, np.array([0]), 0.1, 0.5, 0.999, np.array([3, 1, 4]))
    assert (times[:, 0] // 8).tolist() == places_of([3, 1, 4], said) != []


@pytest.mark.parametrize("utterances", [1, 5, 200])
def test_lanes_find_what_each_utterance_gives_alone(utterances):
    random, units = np.random.default_rng(utterances), np.array([2, 0, 2, 1])
    tracks = np.repeat(random.integers(256, size=(3, 600), dtype="u1"), 3, axis=1)
    edges = np.sort([0, *random.integers(1800, size=utterances - 1), 1800])
    posteriors, limits = tracks[units] * np.float32(1 / 255), (0.31, 0.613, 0.617)
    expected = sorted(
        [start + began, start + end, total / 4]
        for start, stop in pairwise(edges)
        for began, (total, end) in follow_plainly(posteriors[:, start:stop], *limits).items()
    )
    assert len(expected) > 20
    assert np.column_stack(follow_chain(tracks, edges, *limits, units)).tolist() == expected


def test_chains_that_share_beginnings_find_what_each_finds_alone():
    random = np.random.default_rng(0)
    tracks = np.repeat(random.integers(256, size=(3, 300), dtype="u1"), 3, axis=1)
    lanes, limits = Lanes(tracks, np.array([0, 400, 900])), Thresholds(0.31, 0.613, 0.617)
    chains = [random.integers(3, size=random.integers(1, 7)).tolist() for _ in range(300)]
    found, means = lanes.follow(chains, limits)
    for number, chain in enumerate(chains):
        (alone, its_means), own = lanes.follow([chain], limits), found[:, 0] == number
        assert found[own, 1:].tolist() == alone[:, 1:].tolist() != []
        assert means[own].tolist() == its_means.tolist()


def test_lanes_are_freed_without_the_collector_which_search_turns_off():
    lanes = weakref.ref(Lanes(np.zeros((2, 9), np.uint8), np.array([0])))
    assert lanes() is None


def test_the_confusion_model_averages_the_frames_that_a_unit_wins():
    posteriors = np.repeat([[0.6, 0.4], [0.8, 0.2], [0.1, 0.9]], 5000, axis=0)
    np.testing.assert_allclose(confusion_model(posteriors), [[0.7, 0.3], [0.1, 0.9]], atol=1e-3)
